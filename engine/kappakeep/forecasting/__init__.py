"""The future of any fit: its projection, its forecast, its bootstrap, and whether they are plausible."""
