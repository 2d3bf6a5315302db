"""A book's own deaths against those that a basis expects."""
