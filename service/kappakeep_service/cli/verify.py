"""`kappakeep verify`."""

from pathlib import Path
from typing import Annotated

import typer

from kappakeep_service.cli.client import CommandError, Exit


def verify(
    paths: Annotated[
        list[Path],
        typer.Argument(exists=True, help="Publications as JSON, or folders of them, in any order."),
    ],
) -> None:
    """Check, offline, that publications form a chain and that no earlier kappa changed.

    Exit codes: 0 the chain holds; 1 it does not; 2 wrong usage; 3 a file is not a publication.
    """
    from kappakeep.core.errors import InputError
    from kappakeep_service.resources.publications import verifying

    try:
        chain = verifying.verify(_contents(paths))
    except InputError as error:
        raise CommandError(Exit.REFUSED, error.detail) from None
    first, last = chain[0], chain[-1]
    typer.echo(
        f"Verified '{last.index}' from vintage {first.vintage} to {last.vintage}, up to {last.years[-1]}."
    )
    if first.vintage > 1:
        typer.echo(f"Vintages before {first.vintage} were not given, so they were not checked.")
    if origin := last.forked_from:
        typer.echo(f"It is a fork of '{origin.index}' at vintage {origin.vintage}, sha256 {origin.sha256}.")
    typer.echo(f"Compare the last sha256 with one from the publisher: {last.sha256}")


def _contents(paths: list[Path]) -> dict[str, bytes]:
    files = [file for path in paths for file in (sorted(path.glob("*.json")) if path.is_dir() else [path])]
    if not files:
        raise CommandError(
            Exit.USAGE, "There is no .json file to check. `kappakeep index download` saves them."
        )
    try:
        return {str(file): file.read_bytes() for file in files}
    except OSError as error:
        raise CommandError(Exit.USAGE, f"Cannot read {error.filename}: {error.strerror}.") from None
