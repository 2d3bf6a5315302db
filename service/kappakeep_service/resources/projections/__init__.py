"""Forecasts, survivor indexes and annuities from a stored fit. Nothing here is stored."""
