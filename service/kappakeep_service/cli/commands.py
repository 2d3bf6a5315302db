"""The list of commands, and how an error ends one."""

import os
import sys
from importlib import metadata
from typing import Annotated

import typer

from kappakeep_service.cli.backup import backup, restore
from kappakeep_service.cli.basis import app as basis
from kappakeep_service.cli.book import app as book
from kappakeep_service.cli.client import EXIT_CODES, CommandError, say
from kappakeep_service.cli.curve import app as curve
from kappakeep_service.cli.index import app as index
from kappakeep_service.cli.job import app as job
from kappakeep_service.cli.keys import app as keys
from kappakeep_service.cli.printing import spell_what_cannot_be_encoded
from kappakeep_service.cli.serve import serve
from kappakeep_service.cli.signing_key import app as signing_key
from kappakeep_service.cli.table import app as table
from kappakeep_service.cli.upload import upload
from kappakeep_service.cli.valuation import app as valuation
from kappakeep_service.cli.verify import verify
from kappakeep_service.cli.worker import worker

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

# Typer's own tracebacks can show local variables, a database password among them.
app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(serve)
app.command()(worker)
app.command()(backup)
app.command()(restore)
app.command(epilog=EXIT_CODES)(upload)
app.command()(verify)
app.add_typer(keys, name="keys")
app.add_typer(signing_key, name="signing-key")
app.add_typer(index, name="index")
app.add_typer(table, name="table")
app.add_typer(curve, name="curve")
app.add_typer(book, name="book")
app.add_typer(basis, name="basis")
app.add_typer(valuation, name="valuation")
app.add_typer(job, name="job")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(metadata.version("kappakeep"))
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Mortality forecasting, annuity values and new-data-invariant mortality indexes."""


def main() -> None:
    # Threads do not help matrices this small, and they make the last bits of a sum depend on the number of
    # cores. BLAS reads these when numpy loads, and child processes inherit them.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    spell_what_cannot_be_encoded()
    try:
        app(prog_name="kappakeep")
    except CommandError as error:
        say(f"kappakeep: {error}")
        sys.exit(error.status)
    except Exception as error:
        from kappakeep.core.errors import KappakeepError

        if not isinstance(error, KappakeepError):
            raise
        sys.exit(f"kappakeep: {error}")
