"""The name under which workflow/scripts/decentralized/arrival.py imports `LocalAgents`."""

from srrm.decentralized._local_agents import LocalAgents

Crew = LocalAgents
