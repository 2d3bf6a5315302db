"""Published figures beside ours. Each module has `figures(inputs)`, and a docstring that names its source."""
