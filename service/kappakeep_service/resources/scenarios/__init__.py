"""Simulated rates, to download."""
