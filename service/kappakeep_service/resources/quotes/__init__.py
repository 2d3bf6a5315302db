"""Quotes and settlements of contracts on an index."""
