"""Indexes whose published values never change."""
