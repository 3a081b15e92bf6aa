"""A schedule on its grid, as the numbers that a picture of it needs."""
