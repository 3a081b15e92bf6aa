"""The request: its schema, its validation and its form as arrays."""
