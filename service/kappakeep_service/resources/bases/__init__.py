"""Bases: tables and fits, put together as an actuary values on them."""
