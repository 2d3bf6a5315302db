"""Capital, which needs both a valuation and a model to recalibrate."""
