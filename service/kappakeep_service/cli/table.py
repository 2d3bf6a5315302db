"""`kappakeep table`"""

from pathlib import Path
from typing import Annotated

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, Key, Url
from kappakeep_service.cli.named import Name, Part, Unit, Upload, Which, commands_for, id_of, upload_to
from kappakeep_service.cli.printing import AsJson

app = commands_for("table", "tables")


@app.command(epilog=EXIT_CODES)
def upload(
    file: Upload,
    kind: Annotated[str | None, typer.Option(help="mortality or improvement.")] = None,
    name: Name = None,
    part: Part = None,
    unit: Unit = None,
    select_by: Annotated[str | None, typer.Option(help="issue, attained or issue_throughout.")] = None,
    cohort: Annotated[bool | None, typer.Option(help="Whether the years are years of birth.")] = None,
    scale_as: Annotated[str | None, typer.Option(help="reduction, change or exponent.")] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Store a mortality table or a scale from XTbML, CSV or a workbook."""
    reading = {"part": part, "unit": unit, "select_by": select_by, "cohort": cohort, "scale_as": scale_as}
    upload_to(Client(url, key), "table", file, as_json, kind=kind, name=name, **reading)


@app.command(epilog=EXIT_CODES)
def rates(
    which: Which,
    output: Annotated[Path | None, typer.Option(help="By default, standard output.")] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Download a table's rates as CSV."""
    client = Client(url, key)
    client.download(output, "tables", id_of(client, "tables", which), params={"format": "csv"})
