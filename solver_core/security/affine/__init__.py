"""The proof of one period by an affine redispatch rule, for when vertices are too many."""
