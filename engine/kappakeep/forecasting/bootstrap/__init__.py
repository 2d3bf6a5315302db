"""Parameter risk, from refits on redrawn deaths."""
