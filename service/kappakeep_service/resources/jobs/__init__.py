"""Jobs, as clients follow and cancel them."""
