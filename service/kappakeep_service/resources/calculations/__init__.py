"""What every calculation on a stored fit shares. It has no routes, and stores nothing."""
