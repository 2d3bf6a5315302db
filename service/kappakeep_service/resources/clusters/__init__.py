"""Populations grouped by how alike their mortality is."""
