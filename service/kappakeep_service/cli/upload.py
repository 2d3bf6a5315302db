"""`kappakeep upload`, and the options with which other commands name their data."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from kappakeep_service.cli.client import DEFAULT_URL, Client, CommandError, Exit, Key, Url, say
from kappakeep_service.cli.named import Name, id_of
from kappakeep_service.cli.printing import AsJson, show

Deaths = Annotated[Path | None, typer.Option(exists=True, dir_okay=False, help="Such as Deaths_1x1.txt.")]
Exposures = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="Such as Exposures_1x1.txt.")
]
File = Annotated[Path | None, typer.Option(exists=True, dir_okay=False, help="One file that holds both.")]
Reading = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="NAME=VALUE",
        help="How to read an ambiguous file, as in sheet=EW. Repeat it for several of: sheet, deaths_sheet, "
        "exposures_sheet, deaths_column, exposures_column, where, add_up, age_column, year_column, "
        "sex_column, sex_codes, sex, deaths_kind, exposure_kind, cohort, decimal, deaths_scale, "
        "exposures_scale, dash, ungroup.",
    ),
]
DatasetId = Annotated[
    str | None, typer.Option(metavar="ID_OR_NAME", help="A stored dataset, in place of files.")
]
Populations = Annotated[list[str] | None, typer.Option(help="Such as male. Repeat it for several.")]
Span = Annotated[str | None, typer.Option(metavar="FIRST-LAST", help="Take only these from the data.")]


def upload(
    deaths: Deaths = None,
    exposures: Exposures = None,
    file: File = None,
    reading: Reading = None,
    name: Name = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what was understood, and store nothing.")
    ] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Store deaths and exposures as a dataset."""
    show(_send(Client(url, key), files(deaths, exposures, file), reading, dry_run, name), "dataset", as_json)


def files(deaths: Path | None, exposures: Path | None, file: Path | None) -> dict[str, Path]:
    return {
        name: path for name, path in {"deaths": deaths, "exposures": exposures, "file": file}.items() if path
    }


def selection(populations: list[str] | None, ages: str | None, years: str | None) -> dict[str, Any]:
    chosen = {
        "populations": populations,
        "age_range": _range("ages", ages),
        "year_range": _range("years", years),
    }
    return {name: value for name, value in chosen.items() if value}


@contextmanager
def dataset_of(
    client: Client, paths: dict[str, Path], reading: list[str] | None, stored: str | None
) -> Iterator[str]:
    """The id of the data that the options name. An upload is deleted afterwards, unless it was published."""
    if stored and (paths or reading):
        raise CommandError(Exit.USAGE, "Give files or --dataset, but not both.")
    dataset_id = id_of(client, "datasets", stored) if stored else _send(client, paths, reading)["id"]
    try:
        yield dataset_id
    finally:
        if not stored:
            _withdraw(client, dataset_id)


def _withdraw(client: Client, dataset_id: str) -> None:
    """Every reader can read a dataset, so one left behind would give away a value before its date."""
    try:
        client.call("DELETE", "datasets", dataset_id)
    except CommandError as error:
        # A conflict means that a vintage now uses it.
        if error.status != Exit.CONFLICT:
            say(f"The upload is still stored as the dataset {dataset_id}, which readers can see: {error}")


def _send(
    client: Client,
    paths: dict[str, Path],
    reading: list[str] | None,
    dry_run: bool = False,
    name: str | None = None,
) -> Any:
    if set(paths) not in ({"deaths", "exposures"}, {"file"}):
        raise CommandError(Exit.USAGE, "Give both --deaths and --exposures, or one --file that holds both.")
    if not all("=" in option for option in reading or ()):
        raise CommandError(Exit.USAGE, "Write --read as NAME=VALUE, as in --read sheet=EW.")
    # Every value is sent, so that the service can refuse a name that is repeated.
    options = {"dry_run": [str(dry_run)]} | ({"name": [name]} if name else {})
    for field, _, value in (option.partition("=") for option in reading or ()):
        options.setdefault(field, []).append(value)
    contents = {field: (path.name, path.read_bytes()) for field, path in paths.items()}
    return client.call("POST", "datasets", "upload", files=contents, data=options)


def _range(name: str, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (ends := re.fullmatch(r"(\d{1,4})(?:[-–:](\d{1,4}))?", text)):
        raise CommandError(Exit.USAGE, f"--{name} is {text!r}. Give one number, or a range such as 60-89.")
    return [int(ends[1]), int(ends[2] or ends[1])]
