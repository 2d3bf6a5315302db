"""One short declaration a model."""
