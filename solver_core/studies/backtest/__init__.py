"""Live through past days, to see what each set and reserve rule would have cost and survived."""
