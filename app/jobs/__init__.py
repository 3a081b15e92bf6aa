"""Jobs: what they are, how they are stored, and how a worker runs them."""
