"""Stored fits and vintages side by side. Nothing is stored."""
