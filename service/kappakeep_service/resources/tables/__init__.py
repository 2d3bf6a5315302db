"""Standard tables of mortality, and scales of improvements."""
