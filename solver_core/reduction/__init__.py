"""A large LP, solved on the part of it that matters."""
