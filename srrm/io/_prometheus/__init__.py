"""Fetch series from a Prometheus server."""
