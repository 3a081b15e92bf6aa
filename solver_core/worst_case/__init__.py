"""The classic objective: first-stage costs plus the dearest day's least redispatch cost."""
