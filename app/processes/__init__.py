"""Child processes that can be watched and killed."""
