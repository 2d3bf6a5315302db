"""Several fits or vintages side by side."""
