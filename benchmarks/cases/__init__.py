"""Each module has `measure(bench)`, which yields `Result`s.

`--beside` runs these same modules on an earlier engine, so they import nothing below `kappakeep` itself, and
work that an earlier engine lacks goes last or in a module of its own. It compares every time that `seconds`
or `self_timed` takes, under the label of the next result.
"""
