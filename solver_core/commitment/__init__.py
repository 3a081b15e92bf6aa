"""The master problem: the unit commitment, one component to a file."""
