"""A real service under too much: `python -m benchmarks.overload`."""
