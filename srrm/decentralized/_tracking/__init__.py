"""Track anomalies sample by sample, with agents that talk only to their neighbours."""
