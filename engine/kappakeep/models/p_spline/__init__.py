"""Two-dimensional P-splines."""
