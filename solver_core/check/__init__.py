"""A given schedule against days of errors, or against a whole set."""
