"""Find the anomalies in a whole trace."""
