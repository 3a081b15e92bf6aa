"""From the arrays of a solve to its result."""
