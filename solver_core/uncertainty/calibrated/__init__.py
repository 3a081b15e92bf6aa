"""The calibrated set, whose confidence is the share of future days that it holds."""
