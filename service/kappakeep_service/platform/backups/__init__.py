"""Backups that hold rows alone. The migrations rebuild the schema, its triggers included.

So they need no `pg_dump` to match the server, and move between any two supported versions of Postgres.
"""
