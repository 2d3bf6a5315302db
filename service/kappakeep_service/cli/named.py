"""The commands that list, show and delete tables, curves, bases, books and valuations."""

from pathlib import Path
from typing import Annotated
from uuid import UUID

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, CommandError, Exit, Key, Url, say
from kappakeep_service.cli.job import answer_to
from kappakeep_service.cli.printing import AsJson, show

Which = Annotated[str, typer.Argument(metavar="ID_OR_NAME", help="Its id, or a name that only it has.")]
Name = Annotated[str | None, typer.Option(help="Any text by which to know it.")]
Upload = Annotated[Path, typer.Argument(exists=True, dir_okay=False)]
Part = Annotated[str | None, typer.Option(help="Which of several in the file, by number from 1 or by name.")]
Unit = Annotated[str | None, typer.Option(help="fraction, percent, per_mille or per_100000.")]


def commands_for(noun: str, plural: str) -> typer.Typer:
    """`kappakeep NOUN list|show|delete`. The caller adds the rest, and its line in `commands.py`."""
    app = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help=f"Work with the {plural} of a running service.",
        epilog=EXIT_CODES,
    )

    @app.command("list", help=f"List the {plural}, newest first.", epilog=EXIT_CODES)
    def list_them(
        name: Annotated[str | None, typer.Option(help="Only those with exactly this name.")] = None,
        limit: Annotated[int, typer.Option(help="The most to list.")] = 50,
        offset: Annotated[int, typer.Option(help="How many to skip.")] = 0,
        url: Url = DEFAULT_URL,
        key: Key = None,
        as_json: AsJson = False,
    ) -> None:
        query = {"limit": limit, "offset": offset} | ({} if name is None else {"name": name})
        show(Client(url, key).call("GET", plural, params=query), noun, as_json)

    @app.command("show", help=f"Show a {noun}.", epilog=EXIT_CODES)
    def show_one(which: Which, url: Url = DEFAULT_URL, key: Key = None, as_json: AsJson = False) -> None:
        client = Client(url, key)
        show(client.call("GET", plural, id_of(client, plural, which)), noun, as_json)

    @app.command(help=f"Delete a {noun} that nothing uses.", epilog=EXIT_CODES)
    def delete(which: Which, url: Url = DEFAULT_URL, key: Key = None) -> None:
        client = Client(url, key)
        client.call("DELETE", plural, identifier := id_of(client, plural, which))
        say(f"Deleted the {noun} {identifier}.")

    return app


def upload_to(client: Client, noun: str, file: Path, as_json: bool, **fields: object) -> None:
    """Send a file with those fields that are set, and show what was stored."""
    given = {name: str(value) for name, value in fields.items() if value is not None}
    with file.open("rb") as stream:
        stored = answer_to(
            client, "POST", f"{noun}s", "upload", files={"file": (file.name, stream)}, data=given
        )
    show(stored, noun, as_json)


def id_of(client: Client, plural: str, which: str) -> str:
    """An id as it is, or that of the only one with a name. It serves for datasets and fits too."""
    try:
        return str(UUID(which))
    except ValueError:
        found = client.call("GET", plural, params={"name": which, "limit": 5})
    ids: list[str] = [each["id"] for each in found["items"]]
    if not ids:
        raise CommandError(Exit.NOT_FOUND, f"None of the {plural} has the id or the name {which!r}.")
    if len(ids) > 1:
        raise CommandError(
            Exit.USAGE,
            f"{found['total']} {plural} are named {which!r}, so give an id. Newest first: {', '.join(ids)}.",
        )
    return ids[0]
