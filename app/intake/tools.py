"""Library calls that are quick enough to answer at once. Each imports its library when run."""
