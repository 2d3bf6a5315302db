"""Hedges of a stored valuation. Each is a job."""
