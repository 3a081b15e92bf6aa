"""The DC network: flows, limits and outages."""
