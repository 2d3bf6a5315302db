"""The value of one annuity."""
