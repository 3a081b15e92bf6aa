"""Sets of forecast errors, fitted to past days."""
