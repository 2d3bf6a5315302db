"""Longevity capital, for a portfolio on a fit or for a stored valuation. It is always a job."""
