"""Deaths and exposures, by age and year."""
