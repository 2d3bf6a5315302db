"""Published figures beside ours. Each module has `figures(inputs)`, and a docstring that names its source.

The tests leave out those that set `SLOW`.
"""
