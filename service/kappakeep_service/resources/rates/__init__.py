"""The rates of a fit or a basis, as a table for other software."""
