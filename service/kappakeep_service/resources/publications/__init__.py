"""The immutable document that each vintage is published as, and the chain of hashes that links them."""
