"""`kappakeep curve`"""

from typing import Annotated

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, Key, Url
from kappakeep_service.cli.named import Name, Part, Unit, Upload, commands_for, upload_to
from kappakeep_service.cli.printing import AsJson

app = commands_for("curve", "curves")

Years = Annotated[float | None, typer.Option(metavar="YEARS")]


@app.command(epilog=EXIT_CODES)
def upload(
    file: Upload,
    name: Name = None,
    part: Part = None,
    unit: Unit = None,
    kind: Annotated[str | None, typer.Option(help="spot or swap.")] = None,
    cra: Annotated[float | None, typer.Option(help="What to take off swap rates, such as 0.001.")] = None,
    extrapolation: Annotated[
        str | None, typer.Option(help="flat-forward (the default), smith-wilson or eiopa-2027.")
    ] = None,
    ufr: Annotated[float | None, typer.Option(help="The ultimate forward rate, such as 0.033.")] = None,
    alpha: Annotated[float | None, typer.Option(help="The speed of convergence.")] = None,
    last_liquid_point: Years = None,
    convergence_point: Years = None,
    first_smoothing_point: Years = None,
    llfr_weights: Annotated[str | None, typer.Option(help='Such as {"20": 0.4, "30": 0.6}.')] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Store a yield curve from spot rates or swap rates, in CSV or a workbook."""
    fields = {
        field: value for field, value in locals().items() if field not in ("file", "url", "key", "as_json")
    }
    upload_to(Client(url, key), "curve", file, as_json, **fields)
