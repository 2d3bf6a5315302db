"""Stored deaths and exposures, and the `data` that requests carry."""
