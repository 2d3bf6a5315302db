"""`kappakeep index`."""

import json
import re
from typing import Annotated, Any, Literal

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, CommandError, Exit, Key, Url, say
from kappakeep_service.cli.download import download
from kappakeep_service.cli.job import result_of
from kappakeep_service.cli.printing import AsJson, show
from kappakeep_service.cli.upload import (
    DatasetId,
    Deaths,
    Exposures,
    File,
    Populations,
    Reading,
    Span,
    dataset_of,
    files,
    selection,
)

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Work with the indexes of a running service.",
    epilog=EXIT_CODES,
)

_Name = Annotated[str, typer.Argument(help="The name of the index.")]
_ShockYears = Annotated[
    list[int] | None,
    typer.Option(help="A year that leaves the trend alone. Any replace the adaptive model's 2020 to 2022."),
]
_DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the vintage, and store nothing.")]
_NoShockYears = Annotated[
    bool, typer.Option("--no-shock-years", help="Take even 2020 to 2022 as ordinary years.")
]


@app.command(epilog=EXIT_CODES)
def create(
    name: _Name,
    model: Annotated[
        str, typer.Option(help="A type, such as lee-carter, or a model with options as JSON.")
    ] = "adaptive",
    deaths: Deaths = None,
    exposures: Exposures = None,
    file: File = None,
    reading: Reading = None,
    dataset: DatasetId = None,
    population: Populations = None,
    ages: Span = None,
    years: Span = None,
    shock_year: _ShockYears = None,
    no_shock_years: _NoShockYears = False,
    keep: Annotated[
        list[str] | None, typer.Option(help="A group of parameters to hold besides kappa.")
    ] = None,
    window: Annotated[int | None, typer.Option(help="Fit only this many of the latest years.")] = None,
    requires_approval: Annotated[
        bool, typer.Option("--requires-approval", help="For good, have a second publisher approve each year.")
    ] = False,
    dry_run: _DryRun = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model and publish vintage 1. An index is permanent."""
    client, part = Client(url, key), selection(population, ages, years)
    request = {"name": name, "model": _model(model), "keep": ["kappa", *(keep or ())], "window": window}
    request["shock_years"] = _shocks(shock_year, no_shock_years)
    request |= _given(requires_approval=requires_approval or None, dry_run=dry_run or None)
    with dataset_of(client, files(deaths, exposures, file), reading, dataset) as dataset_id:
        request["data"] = {"dataset_id": dataset_id, **part}
        status, vintage = _write(client, "POST", request)
    _show(client, vintage, as_json, f"{_outcome(status, vintage)} {_described(vintage)}.")


@app.command(epilog=EXIT_CODES)
def publish(
    name: _Name,
    deaths: Deaths = None,
    exposures: Exposures = None,
    file: File = None,
    reading: Reading = None,
    dataset: DatasetId = None,
    population: Populations = None,
    years: Span = None,
    shock_year: _ShockYears = None,
    no_shock_years: _NoShockYears = False,
    revisions: Annotated[
        Literal["reject", "ignore", "accept"], typer.Option(help="What to do if stored years were restated.")
    ] = "reject",
    confirm: Annotated[bool, typer.Option("--confirm", help="Take a year that looks implausible.")] = False,
    dry_run: _DryRun = False,
    stage: Annotated[
        bool, typer.Option("--stage", help="Keep the data for the index's yearly date.")
    ] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Publish the new years in the data. Running it again publishes nothing more, and succeeds."""
    client, part = Client(url, key), selection(population, None, years)
    shocks = _shocks(shock_year, no_shock_years)
    request: dict[str, Any] = {"revisions": revisions, "confirm": confirm, "shock_years": shocks}
    with dataset_of(client, files(deaths, exposures, file), reading, dataset) as dataset_id:
        request["data"] = {"dataset_id": dataset_id, **part}
        if stage and not dry_run and (vintage := _staged(client, name, request)):
            if not dataset:
                vintage["dataset_ids"].remove(dataset_id)
            outcome = f"Staged {_described(vintage)}. {_prospect(client, name)}"
        else:
            status, vintage = _write(client, "POST", request | {"dry_run": dry_run or stage}, name, "years")
            outcome = f"{_outcome(status, vintage)} {_described(vintage)}."
    _show(client, vintage, as_json, outcome)


@app.command(epilog=EXIT_CODES)
def approve(
    name: _Name,
    sha256: Annotated[
        str | None, typer.Argument(help="That of the staged data. Without it, show that.")
    ] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Check the staged data, and then let it be published on its date."""
    client = Client(url, key)
    if sha256 is None:
        staged = client.call("GET", "indexes", name, "staged")
        _show(
            client,
            staged["preview"],
            as_json,
            f"To approve it: kappakeep index approve {name} {staged['sha256']}",
        )
    else:
        staged = client.call("POST", "indexes", name, "staged", "approve", json={"sha256": sha256})
        _show(
            client,
            staged["preview"],
            as_json,
            f"Approved {_described(staged['preview'])}. {_prospect(client, name)}",
        )


@app.command(epilog=EXIT_CODES)
def statement(
    name: _Name,
    kind: Annotated[Literal["correction", "cessation"], typer.Argument()],
    reason: Annotated[str, typer.Option(help="For counterparties.")],
    vintage: Annotated[int | None, typer.Option(help="The one that is wrong.")] = None,
    successor: Annotated[str | None, typer.Option(help="The index to use instead.")] = None,
    keep_schedule: Annotated[
        bool, typer.Option("--keep-schedule", help="Do not hand the yearly date to the successor.")
    ] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Say for good that a vintage is wrong, or that the index has ended."""
    request = _given(kind=kind, reason=reason, vintage=vintage, successor=successor)
    request |= _given(hand_over_schedule=False if keep_schedule else None)
    show(Client(url, key).call("POST", "indexes", name, "statements", json=request), "statement", as_json)


@app.command(epilog=EXIT_CODES)
def schedule(
    name: _Name,
    date: Annotated[str, typer.Option(metavar="MM-DD", help="The month and the day, as in 03-01.")],
    time: Annotated[str, typer.Option(metavar="HH:MM", help="In UTC.")] = "00:00",
    first_year: Annotated[
        int | None, typer.Option(help="By default, the next time that the date comes.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="JSON", help="Where workers fetch the data. `null` removes it.")
    ] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Set the date on which staged data is published each year."""
    if not (parts := re.fullmatch(r"(\d\d?)-(\d\d?)", date)):
        raise CommandError(
            Exit.USAGE, f"--date is {date!r}. Give the month and the day, as in 03-01 for 1 March."
        )
    request = {"month": int(parts[1]), "day": int(parts[2]), "time": time, "first_year": first_year}
    if source is not None:
        request["source"] = _parsed("--source", source)
    show(Client(url, key).call("PUT", "indexes", name, "schedule", json=request), "schedule", as_json)


@app.command("show", epilog=EXIT_CODES)
def show_index(
    name: _Name,
    check: Annotated[bool, typer.Option("--check", help="Exit with 8 if the index is overdue.")] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Show the latest vintage, and the schedule if there is one."""
    index = Client(url, key).call("GET", "indexes", name)
    show(index, "index", as_json)
    if check and (reason := index.get("schedule", {}).get("reason")):
        raise CommandError(Exit.OVERDUE, f"'{name}' is overdue. {reason['detail']}")


app.command(epilog=EXIT_CODES)(download)


def _write(client: Client, method: str, request: dict[str, Any], *path: str) -> tuple[int, Any]:
    """The status of the first answer, and the document, which a large write gives through a job."""
    status, document, _ = client.send(method, "indexes", *path, json=request)
    return status, result_of(client, document) if status == 202 else document


def _staged(client: Client, name: str, request: dict[str, Any]) -> Any:
    """The preview, or None if the data holds no new year."""
    try:
        return _write(client, "PUT", request, name, "staged")[1]["preview"]
    except CommandError as error:
        if error.code != "no_new_year":
            raise
        return None


def _prospect(client: Client, name: str) -> str:
    index = client.call("GET", "indexes", name)
    if index.get("requires_approval") and client.call("GET", "indexes", name, "staged")["awaiting_approval"]:
        return f"Another publisher must now run `kappakeep index approve {name}`."
    if not (schedule := index.get("schedule")):
        return "The index has no yearly date, so it waits until `kappakeep index schedule` sets one."
    if schedule["staged"] and schedule["status"] == "scheduled":
        return f"It is due at {schedule['due_at']}."
    return "Its date has passed, so it is published at once."


def _outcome(status: int, vintage: dict[str, Any]) -> str:
    if not vintage["fit_id"]:
        return "Previewed"
    return "Already published:" if status == 200 else "Published"


def _shocks(named: list[int] | None, none: bool) -> list[int] | None:
    if named and none:
        raise CommandError(Exit.USAGE, "Give --shock-year or --no-shock-years, not both.")
    return [] if none else named


def _model(text: str) -> Any:
    return _parsed("--model", text) if text.lstrip().startswith("{") else {"type": text}


def _parsed(option: str, text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise CommandError(Exit.USAGE, f"{option} is not valid JSON: {error}.") from None


def _given(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _show(client: Client, vintage: dict[str, Any], as_json: bool, outcome: str) -> None:
    show(vintage, "vintage", as_json)
    say(outcome)
    try:
        if vintage["fit_id"]:
            client.call("GET", "indexes", vintage["name"], "publications", vintage["vintage"], "signature")
    except CommandError as error:
        # The vintage is published, so nothing here may fail the command.
        if error.code == "unsigned":
            say(str(error))


def _described(vintage: dict[str, Any]) -> str:
    return f"vintage {vintage['vintage']} of '{vintage['name']}', up to {vintage['years'][-1]}"
