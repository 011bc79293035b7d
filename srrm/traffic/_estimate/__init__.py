"""Estimate every flow from the loads of links."""
