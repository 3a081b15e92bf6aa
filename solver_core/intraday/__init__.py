"""Solving the rest of a day again, from where its first hours have left the system."""
