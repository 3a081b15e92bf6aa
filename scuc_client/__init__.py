"""A typed client for the robust-scuc service."""
