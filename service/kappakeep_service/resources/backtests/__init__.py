"""Backtests. Each is a job, whose result is all that is stored."""
