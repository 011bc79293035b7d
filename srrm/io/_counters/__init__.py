"""Cumulative counters: ``recognise`` them, and ``spread`` their ``increases`` over bins."""
