"""What a counterparty does: download an index from a service in this process, and verify it."""

import json
from unittest import mock

import httpx
from typer import testing
from typer.main import get_command

from kappakeep.core.errors import KappakeepError
from kappakeep_service.cli import app
from kappakeep_service.cli.client import CommandError
from kappakeep_service.resources.publications import canonical

# The runner would build every command again each time, which takes longer than most checks.
_COMMAND = get_command(app)


def run(*line, status=0, environment=None):
    """What the command prints, or its error."""
    with mock.patch.object(testing, "_get_command", return_value=_COMMAND):
        result = testing.CliRunner().invoke(app, list(map(str, line)), env=environment)
    error = result.exception
    if error and not isinstance(error, CommandError | KappakeepError):
        raise error
    assert getattr(error, "status", result.exit_code) == status, error or result.output
    return str(error) if error else result.output


def download(api, name, folder, status=0):
    with mock.patch.object(httpx, "Client", return_value=api.client):
        run("index", "download", name, folder, status=status)
    return folder


def rewritten(contents, edit):
    """A chain after a forger has edited each document and worked out every hash again."""
    previous = None
    for document in map(json.loads, contents):
        edit(document)
        document["previous_sha256"] = previous
        previous = document["sha256"] = canonical.digest(document)
        yield canonical.write(document)


def rewrite(folder, edit):
    files = sorted(folder.glob("*.json"))
    for file, content in zip(files, rewritten([each.read_bytes() for each in files], edit), strict=True):
        file.write_bytes(content)


def move_a_kappa(document):
    document["period"]["kappa"][3] += 0.5
