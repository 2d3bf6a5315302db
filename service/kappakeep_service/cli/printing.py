"""How a command prints its result."""

import json
from typing import Any

import typer

from kappakeep_service.cli.client import say
from kappakeep_service.platform.exports.shapes import warnings_in


def show(document: dict[str, Any]) -> None:
    """Results go to standard output as JSON, and everything else to standard error."""
    for each in warnings_in(document):
        say(f"[{each['code']}] {each['message']}")
    typer.echo(json.dumps(document, indent=2))
