"""`kappakeep signing-key`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kappakeep_service.cli.client import CommandError, Exit, say
from kappakeep_service.cli.keys import shown_time
from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir

if TYPE_CHECKING:
    from sqlalchemy import Connection

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Manage the key that signs publications.")


@app.command()
def create(file: Annotated[Path, typer.Argument(help="For KAPPAKEEP_SIGNING_KEY_FILE.")]) -> None:
    """Make a private key in a new file, and print its thumbprint. The embedded set-up makes its own."""
    from kappakeep_service.platform.signing import jws, key_files

    if not key_files.create(file):
        raise CommandError(Exit.FAILED, f"{file} exists, and is never overwritten. Choose another name.")
    typer.echo(jws.public(key_files.load(file)).kid)
    say(f"Set KAPPAKEEP_SIGNING_KEY_FILE={file.absolute()} for every web process and worker.")


@app.command()
def show(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Print the public key as a JWK. Counterparties pin it, or its `kid`."""
    from kappakeep_service.platform.signing import jws
    from kappakeep_service.resources.publications import signatures

    with _connected(data_dir) as connection:
        typer.echo(json.dumps(jws.public(signatures.current_key(connection)).jwk, indent=2))


@app.command("list")
def list_keys(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Show every public key that the database knows, newest first."""
    from kappakeep_service.resources.publications import signatures

    with _connected(data_dir) as connection:
        rows = signatures.every_key(connection)
    typer.echo(f"{'KID':45}{'FIRST USED':22}WITHDRAWN")
    for row in rows:
        typer.echo(f"{row.kid:45}{shown_time(row.made_at):22}{shown_time(row.withdrawn_at)}")


@app.command()
def rotate(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Put a new key in the key's file, sign every document with it too, and print its thumbprint."""
    from kappakeep_service.platform.database import audit
    from kappakeep_service.platform.database.connection import lock, signing_key_file_of
    from kappakeep_service.platform.signing import jws, key_files
    from kappakeep_service.resources.publications import signatures

    with _connected(data_dir) as connection:
        lock(connection, "key rotation")
        if (file := signing_key_file_of(connection)) is None:
            raise CommandError(Exit.FAILED, "There is no key to rotate. Set KAPPAKEEP_SIGNING_KEY_FILE.")
        retired = key_files.replace(file)
        typer.echo(kid := jws.public(signatures.current_key(connection)).kid)
        audit.record(connection, "created", "signing key", kid)
    say(f"Give counterparties this thumbprint. The old private key is in {retired}, and may be deleted.")
    sign(data_dir)


@app.command()
def sign(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Sign every document that the current key has not, as the service does when it starts."""
    from kappakeep_service.resources.publications.late_signing import sign_earlier

    with _connected(data_dir) as connection:
        outcome = sign_earlier(connection)
    for line in outcome.signed:
        say(line)
    if outcome.refused:
        raise CommandError(Exit.FAILED, " ".join(outcome.refused))
    say("Every document is signed.")


# A thumbprint may start with a hyphen.
@app.command(context_settings={"ignore_unknown_options": True})
def withdraw(
    kid: Annotated[str, typer.Argument(help="The thumbprint of a key that no longer signs.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Stop serving a leaked key and its signatures, for good."""
    from kappakeep_service.resources.publications import signatures

    with _connected(data_dir) as connection:
        signatures.withdraw(connection, kid)
    say(f"The key {kid} is withdrawn. Tell counterparties to stop pinning it: `verify` cannot know.")


@contextmanager
def _connected(data_dir: Path) -> Iterator["Connection"]:
    from kappakeep_service.cli.database import open_for_publishing
    from kappakeep_service.platform.database.connection import migrate, transaction
    from kappakeep_service.platform.settings import Settings

    with open_for_publishing(Settings(), data_dir, existing=True) as (url, key_file):
        migrate(url)
        with transaction(url, key_file) as connection:
            yield connection
