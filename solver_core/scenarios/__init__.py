"""A fixed schedule against days of errors: single scenarios, replays and checks of a whole set."""
