"""`kappakeep valuation`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, Key, Url, say
from kappakeep_service.cli.job import answer_to
from kappakeep_service.cli.named import Name, Which, commands_for, id_of
from kappakeep_service.cli.printing import AsJson, show

app = commands_for("valuation", "valuations")

_Target = Annotated[Path, typer.Argument(dir_okay=False, help="The file to write, or to replace.")]


def _stored(noun: str) -> Any:
    return typer.Option(metavar="ID_OR_NAME", help=f"A stored {noun}.")


@app.command(epilog=EXIT_CODES)
def create(
    book: Annotated[str, _stored("book")],
    basis: Annotated[str, _stored("basis")],
    date: Annotated[
        str, typer.Option("--date", "--valuation-date", metavar="YYYY-MM-DD", help="The valuation date.")
    ],
    interest_rate: Annotated[
        float | None, typer.Option(help="A fraction: 0.04 is 4%. Or give --curve.")
    ] = None,
    curve: Annotated[str | None, _stored("curve")] = None,
    name: Name = None,
    group_by: Annotated[
        list[str] | None, typer.Option(help="A label, or sex. Repeat it for several.")
    ] = None,
    population: Annotated[str | None, typer.Option(help="For members with no sex or population.")] = None,
    within_year: Annotated[str | None, typer.Option(help="constant-force, uniform or woolhouse.")] = None,
    simulations: Annotated[int | None, typer.Option(help="The paths, if the basis has risk.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same paths.")] = None,
    confidence: Annotated[float | None, typer.Option(help="The level of the value at risk.")] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Value a book on a basis, and store the result."""
    client = Client(url, key)
    request = {
        "name": name,
        "book_id": id_of(client, "books", book),
        "basis_id": id_of(client, "bases", basis),
        "curve_id": curve and id_of(client, "curves", curve),
        "valuation_date": date,
        "interest_rate": interest_rate,
        "group_by": group_by,
        "population": population,
        "within_year": within_year,
        "simulations": simulations,
        "seed": seed,
        "confidence": confidence,
    }
    given = {field: value for field, value in request.items() if value is not None}
    show(valuation := answer_to(client, "POST", "valuations", json=given), "valuation", as_json)
    say(f"Stored the valuation {valuation['id']}. Its best estimate is {valuation['best_estimate']:,.2f}.")


@app.command(epilog=EXIT_CODES)
def members(
    which: Which,
    target: Annotated[
        Path | None, typer.Argument(dir_okay=False, help="By default, standard output.")
    ] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Write each member's value as CSV, in the book's order."""
    _download(Client(url, key), which, "members", target, format="csv")


@app.command(epilog=EXIT_CODES)
def workbook(
    which: Which,
    target: _Target,
    members: Annotated[bool, typer.Option(help="Whether to include each member's value.")] = True,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Write the results as an xlsx workbook."""
    _download(Client(url, key), which, "workbook", target, members=members)


@app.command(epilog=EXIT_CODES)
def report(which: Which, target: _Target, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Write the report, as one HTML page to print."""
    _download(Client(url, key), which, "report", target)


@app.command(epilog=EXIT_CODES)
def change(
    which: Which,
    earlier: Annotated[str, typer.Option("--from", metavar="ID_OR_NAME", help="The earlier valuation.")],
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Explain the change since an earlier valuation."""
    client = Client(url, key)
    start, end = (id_of(client, "valuations", each) for each in (earlier, which))
    show(answer_to(client, "GET", "valuations", end, "change", params={"from": start}), "change", as_json)


def _download(client: Client, which: str, part: str, target: Path | None, **query: object) -> None:
    client.download(target, "valuations", id_of(client, "valuations", which), part, params=query)
