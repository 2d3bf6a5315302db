"""Reading a book of members from a file, as people keep them."""
