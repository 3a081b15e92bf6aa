"""Other tools' cases as requests."""
