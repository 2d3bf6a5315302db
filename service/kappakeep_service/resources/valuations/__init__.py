"""Stored valuations of books: their results, members, workbook and report, and the change between two."""
