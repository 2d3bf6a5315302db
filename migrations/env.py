"""Alembic's entry point. The service's `migrate` supplies the connection and the transaction.

A revision's file is named `NNNN_what_it_does.py`, and its `revision` is `NNNN`.
"""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
