"""The in-sample measures of a stored fit. Nothing here is stored."""
