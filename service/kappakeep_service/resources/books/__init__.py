"""Books of members. Their rows are personal data."""
