"""Fits and vintages as xlsx workbooks."""
