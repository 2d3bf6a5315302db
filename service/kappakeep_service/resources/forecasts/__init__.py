"""A fit's rates in the coming years."""
