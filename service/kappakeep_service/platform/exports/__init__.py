"""Results as tables: CSV for any of them, and a workbook for a fit or a vintage."""
