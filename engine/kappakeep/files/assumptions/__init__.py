"""Files of assumptions: mortality tables, improvement scales and yield curves.

A file holds one or more `Part`s (`part`), which `xtbml` finds in XML, and `columns` in the grids that
`files.tables` makes of text and workbooks. `table_reader` turns the chosen one into a `Table`, once `meaning`
and `select` have settled what its numbers are. `curve_reader` does the like for a curve.
"""
