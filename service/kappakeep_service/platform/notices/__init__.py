"""Notices as they are stored, and those of what release 0.1.0 stored without them."""
