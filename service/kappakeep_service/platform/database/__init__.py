"""Postgres: connections, the shared tables, and rows and arrays on their way in and out."""
