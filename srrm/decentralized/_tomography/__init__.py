"""Traffic and anomaly maps, estimated by routers that talk only to their neighbours."""
