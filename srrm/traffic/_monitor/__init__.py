"""Find anomalies as their samples arrive."""
