"""`kappakeep basis`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, CommandError, Exit, Key, Url, say
from kappakeep_service.cli.named import Name, Which, commands_for, id_of
from kappakeep_service.cli.printing import AsJson, show
from kappakeep_service.platform.exports.shapes import warnings_in

app = commands_for("basis", "bases")

_PLURALS = {"table_id": "tables", "fit_id": "fits", "basis_id": "bases"}
_FORMATS = {".json": "json", ".xlsx": "xlsx", ".xml": "xtbml", ".xtbml": "xtbml"}


@app.command(epilog=EXIT_CODES)
def create(
    file: Annotated[
        typer.FileBinaryRead | None,
        typer.Argument(help="The request, as JSON; - is standard input. A name may stand for any id."),
    ] = None,
    name: Name = None,
    table: Annotated[str | None, typer.Option(help="The base table.")] = None,
    fit: Annotated[str | None, typer.Option(help="A fit, as the base.")] = None,
    year: Annotated[int | None, typer.Option(help="The year whose rates the base gives.")] = None,
    scale: Annotated[str | None, typer.Option(help="The scale of improvements.")] = None,
    improvements_fit: Annotated[str | None, typer.Option(help="A fit, for the improvements.")] = None,
    long_term_rate: Annotated[float | None, typer.Option(help="As a fraction: 0.015 is 1.5%.")] = None,
    from_year: Annotated[int | None, typer.Option(help="The last year before convergence.")] = None,
    multiplier: Annotated[float | None, typer.Option(help="It scales q: 0.95 is 95%.")] = None,
    age_shift: Annotated[int | None, typer.Option(help="-1 is rated down a year.")] = None,
    risk_fit: Annotated[str | None, typer.Option(help="A fit, for the risk.")] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Store a basis. Flags give a single population, or serve those in the file that lack the field."""
    improvements = {"table_id": scale, "fit_id": improvements_fit, "long_term_rate": long_term_rate}
    flags = _given(
        name=name,
        base=_given(table_id=table, fit_id=fit, year=year),
        improvements=_given(**improvements, from_year=from_year),
        multiplier=multiplier,
        age_shift=age_shift,
        risk=_given(fit_id=risk_fit),
    )
    try:
        request = {**(json.load(file) if file else {}), **flags}
    except (ValueError, TypeError) as error:
        raise CommandError(Exit.USAGE, f"The file is not a JSON object: {error}.") from None
    client = Client(url, key)
    body = json.dumps(_with_ids(client, request))
    show(
        client.call("POST", "bases", content=body, headers={"Content-Type": "application/json"}),
        "basis",
        as_json,
    )


@app.command(epilog=EXIT_CODES)
def rates(
    which: Which,
    output: Annotated[Path | None, typer.Option(help="By default, standard output.")] = None,
    format: Annotated[
        str | None,
        typer.Option(help="csv, json, xlsx or xtbml. By default as the output's name says, or csv."),
    ] = None,
    population: Annotated[str | None, typer.Option(help="For a basis that has several.")] = None,
    state: Annotated[str | None, typer.Option(help="pensioner, before_pension or widowed.")] = None,
    first_age: int | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Download q by age and year, to age 120."""
    client = Client(url, key)
    path = "bases", id_of(client, "bases", which), "rates"
    query = _given(
        population=population, state=state, first_age=first_age, first_year=first_year, last_year=last_year
    )
    for each in warnings_in(client.call("GET", *path, params=query)):
        say(f"[{each['code']}] {each['message']}")
    form = format or _FORMATS.get(output.suffix.lower() if output else "", "csv")
    client.download(output, *path, params=query | {"format": form})


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value not in (None, {})}


def _with_ids(client: Client, fields: dict[str, Any]) -> dict[str, Any]:
    found = dict(fields)
    for name, value in fields.items():
        if isinstance(value, dict):
            found[name] = _with_ids(client, value)
        elif name in _PLURALS and isinstance(value, str):
            found[name] = id_of(client, _PLURALS[name], value)
    return found
