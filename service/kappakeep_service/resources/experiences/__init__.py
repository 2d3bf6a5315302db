"""Studies of a book's deaths against a basis."""
