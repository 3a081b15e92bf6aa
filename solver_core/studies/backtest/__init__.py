"""Live through past days, to see what each set would have cost and survived."""
