"""The augmented common factor model of Li and Lee (2005)."""
