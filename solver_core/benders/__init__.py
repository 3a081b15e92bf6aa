"""The search for the cheapest secure schedule: the master and the checks, taking turns."""
