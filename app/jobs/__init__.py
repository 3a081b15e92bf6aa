"""Jobs: what they are, how they are stored and queued, and how a worker runs them."""
