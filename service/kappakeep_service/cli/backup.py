"""`kappakeep backup` and `kappakeep restore`."""

from pathlib import Path
from typing import Annotated

import typer

from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir


def backup(
    file: Annotated[Path, typer.Argument(help="The file to make.")], data_dir: DataDir = DEFAULT_DATA_DIR
) -> None:
    """Write the whole database, as it is at one moment, to a new file. The service can go on running."""
    from kappakeep_service.cli.database import open_database
    from kappakeep_service.platform.backups.saving import save
    from kappakeep_service.platform.settings import Settings

    with open_database(Settings(), data_dir, existing=True) as url:
        manifest = save(url, file)
    typer.echo(f"Wrote {manifest.rows:,} rows to {file}.", err=True)


def restore(
    file: Annotated[Path, typer.Argument(help="A file made by `kappakeep backup`.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Fill an empty database from a backup: all of it, or nothing."""
    from kappakeep_service.cli.database import open_database
    from kappakeep_service.platform.backups.archive import opened
    from kappakeep_service.platform.backups.restoring import load
    from kappakeep_service.platform.settings import Settings

    with opened(file) as (archive, manifest), open_database(Settings(), data_dir) as url:
        left_out = load(url, archive, manifest)
    if left_out:
        typer.echo(f"Left out tables that are not kappakeep's: {', '.join(left_out)}.", err=True)
    typer.echo(f"Restored the database as it was at {manifest.created_at:%Y-%m-%d %H:%M:%S} UTC.", err=True)
