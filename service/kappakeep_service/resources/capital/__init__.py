"""Longevity capital: the one-year value at risk. It is always a job."""
