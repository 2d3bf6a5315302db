"""The forms that a model's future can take, and the paths that are drawn from them."""
