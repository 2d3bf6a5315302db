"""Signs that a result, though correctly computed, should not be relied on. `checks` is the way in."""
