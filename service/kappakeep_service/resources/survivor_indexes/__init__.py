"""The share of a cohort that survives each coming year."""
