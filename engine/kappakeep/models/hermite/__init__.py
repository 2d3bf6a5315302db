"""Hermite splines (Richards, 2020; Tang, Li and Tickle, 2022)."""
