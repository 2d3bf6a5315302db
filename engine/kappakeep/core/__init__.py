"""What every layer uses: errors, notices, arrays, rates, options and long work."""
