"""Parameter risk and longevity capital. Both are always jobs."""
