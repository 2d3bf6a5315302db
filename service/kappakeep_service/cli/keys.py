"""`kappakeep keys`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir
from kappakeep_service.platform.acting import DEFAULT_TEAM

if TYPE_CHECKING:
    from sqlalchemy import Connection

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make, list and revoke API keys.")


@app.command()
def create(
    role: Annotated[
        Literal["reader", "analyst", "publisher"],
        typer.Option(
            help="A reader reads; an analyst also stores data and calculates; a publisher does all."
        ),
    ],
    name: Annotated[str | None, typer.Option(help="Who holds it, as the audit log will show.")] = None,
    team: Annotated[
        str, typer.Option(help="What it stores is this team's alone. A new name makes a new team.")
    ] = DEFAULT_TEAM,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Make a key and print it. It is shown only this once."""
    from kappakeep_service.platform.access import keys

    with _migrated(data_dir, may_create=True) as connection:
        known = keys.teams(connection)
        identity, key = keys.create(connection, role, name, team)
    _wait_for_effect()
    typer.echo(key)
    if identity.team not in known:
        typer.echo(f"Made the team '{identity.team}', beside: {', '.join(sorted(known))}.", err=True)
    typer.echo(f"Made key {identity.id} ({identity.name}, {role}). It cannot be shown again.", err=True)


@app.command("list")
def list_keys(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Show every key's id, role, name and team."""
    from kappakeep_service.platform.access import keys

    with _migrated(data_dir) as connection:
        rows = keys.every(connection)
    lines = [("ID", "ROLE", "CREATED", "REVOKED", "NAME", "TEAM")] + [
        (row.id, row.role, shown_time(row.created_at), shown_time(row.revoked_at), row.name, row.team)
        for row in rows
    ]
    # Scripts read the name as the rest of the line, so teams are shown only once there are some.
    width, has_teams = max(len(line[4]) for line in lines), any(row.team != DEFAULT_TEAM for row in rows)
    for *usual, name, team in lines:
        typer.echo("{:14}{:11}{:22}{:22}".format(*usual) + (f"{name:{width}}  {team}" if has_teams else name))


@app.command()
def revoke(
    key: Annotated[str, typer.Argument(help="The key's id or name, or the key itself.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Revoke a key. By the time this returns, every web process refuses it."""
    from kappakeep_service.platform.access import keys

    with _migrated(data_dir) as connection:
        row = keys.revoke(connection, key)
    _wait_for_effect()
    typer.echo(f"Key {row.id} ({row.name}, {row.role}) is revoked.", err=True)


@contextmanager
def _migrated(data_dir: Path, may_create: bool = False) -> Iterator["Connection"]:
    from kappakeep_service.cli.database import open_database
    from kappakeep_service.platform.database.connection import migrate, revision, transaction
    from kappakeep_service.platform.settings import Settings

    settings = Settings()
    with open_database(settings, data_dir, existing=not may_create) as url:
        with transaction(url) as connection:
            is_new = revision(connection) is None
        if is_new:
            place = "KAPPAKEEP_DATABASE_URL names" if settings.database_url else f"{data_dir} holds"
            typer.echo(
                f"Warning: {place} a new database, which no service has used. Keys made here do not protect "
                "a service that runs on another: give its --data-dir or KAPPAKEEP_DATABASE_URL.",
                err=True,
            )
        migrate(url)
        with transaction(url) as connection:
            yield connection


def _wait_for_effect() -> None:
    from kappakeep_service.platform.access.keyring import TRUSTED_SECONDS

    time.sleep(TRUSTED_SECONDS)


def shown_time(moment: datetime | None) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}" if moment else "-"
