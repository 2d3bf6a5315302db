"""The `kappakeep` command. Each command has a module, which imports anything heavy only when it runs."""

from kappakeep_service.cli.commands import app, main

__all__ = ["app", "main"]
