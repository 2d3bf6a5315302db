"""The public keys that check signatures."""
