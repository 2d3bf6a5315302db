"""Life tables, portfolios and scenarios from a stored fit."""
