"""Lee–Carter along birth cohorts."""
