"""Intervals for a fit's parameters. A bootstrap is always a job."""
