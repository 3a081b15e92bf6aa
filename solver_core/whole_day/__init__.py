"""Slow ramps: scenarios and proofs that span the day, where ramp-safe bands ask too much."""
