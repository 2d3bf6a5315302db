"""Chooses, among all the series of a file, those that hold the deaths or the exposures."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.contents import Contents, column_for
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import Quantity, quantity_in, words


@dataclass(frozen=True)
class Wanted:
    """Deaths or exposures, with the options that bear on them. `None` is a series that names no quantity."""

    noun: str
    quantities: tuple[Quantity | None, ...]
    sheet: str | None
    column: str | None
    kind_option: str
    kind: str | None


def chosen(files: list[Contents], settings: ReadOptions) -> tuple[list[Series], list[Series]]:
    """The deaths from the first file, and the exposures from the last."""
    _check_options_apply(files, settings)
    deaths, exposures = _wanted(settings)
    alone = len(files) == 1
    return (
        _choose(files[0].series, deaths, settings.sheet, alone),
        _choose(files[-1].series, exposures, settings.sheet, alone),
    )


def _check_options_apply(files: list[Contents], settings: ReadOptions) -> None:
    """An option that nothing answers to is a mistake, and must not pass as if it had been obeyed."""
    names = listed(file.grids[0].file for file in files)
    for option, among in (("sheet", files), ("deaths_sheet", files[:1]), ("exposures_sheet", files[-1:])):
        if getattr(settings, option) and all(file.grids[0].sheet is None for file in among):
            raise InputError(
                "unknown_sheet",
                f"{option} is set, but {among[0].grids[0].file} is not a workbook. Leave it out.",
            )
    if settings.where and all(
        column_for(table, settings.where) is None for file in files for table in file.tables
    ):
        raise InputError(
            "unknown_column",
            f"where is {quoted(settings.where)}, but there is no such column in {names}. Use a column's "
            "heading.",
        )


def _wanted(options: ReadOptions) -> tuple[Wanted, Wanted]:
    kind = options.deaths_kind
    usual: tuple[Quantity | None, ...] = ("counts", None, "rates", "probabilities")
    deaths = (kind, *usual) if kind else usual
    return (
        Wanted("deaths", deaths, options.deaths_sheet, options.deaths_column, "deaths_kind", kind),
        Wanted(
            "exposures",
            ("exposures", "population", None),
            options.exposures_sheet,
            options.exposures_column,
            "exposure_kind",
            options.exposure_kind,
        ),
    )


def _choose(series: list[Series], want: Wanted, sheet: str | None, alone: bool) -> list[Series]:
    """`alone` says that the file must supply both quantities, so that its place in the call says nothing."""
    file = series[0].grid.file
    if (sheet := want.sheet or sheet) and series[0].grid.sheet is not None:
        series = _named(series, sheet, "sheet", lambda one: one.grid.sheet or "")
    if want.column:
        series = _named(series, want.column, "column", lambda one: one.heading)
    likely = [one for one in series if want.column or not one.spare]
    pointed = bool(want.column or want.sheet)
    if not (alone or pointed or any(one.quantity for one in likely)):
        likely = [replace(one, quantity=quantity_in(file)) for one in likely]
    for quantity in want.quantities:
        found = [one for one in likely if one.quantity == quantity]
        if found and (quantity or pointed or not alone):
            return _unrivalled(found, want)
    # An option outranks what a title or a name suggests.
    overruled = [one for one in likely if want.column or (want.kind and not quantity_in(one.heading))]
    if overruled and (pointed or not alone):
        return _unrivalled(overruled, want)
    raise _absent(series, likely, want, alone)


def _named(series: list[Series], name: str, noun: str, name_of: Callable[[Series], str]) -> list[Series]:
    """The series of that very name or, failing that, those whose names hold all its words."""
    asked = set(words(name).split())
    found = [one for one in series if name_of(one).casefold() == name.strip().casefold()] or [
        one for one in series if asked and asked <= set(words(name_of(one)).split())
    ]
    if not found:
        names = listed((quoted(known) for known in dict.fromkeys(map(name_of, series)) if known), 20)
        raise InputError(
            f"unknown_{noun}",
            f"{series[0].grid.file} has no {noun} of data named {quoted(name)}. "
            + (f"Use one of: {names}." if names else "Leave the option out."),
        )
    return found


def _unrivalled(series: list[Series], want: Wanted) -> list[Series]:
    """Each population must come from one sheet and one column."""
    first: dict[str, Series] = {}
    for one in series:
        rival = first.setdefault(one.population, one)
        if rival.grid is not one.grid:
            sheets = dict.fromkeys(quoted(each.grid.sheet or "") for each in series)
            raise InputError(
                "ambiguous_sheet",
                f"{one.grid.file} has several sheets that may hold the {want.noun}: {listed(sheets)}. "
                f"Set sheet, or {want.noun}_sheet, to a sheet's name or to words that the right sheets "
                "share.",
            )
        if words(rival.heading) != words(one.heading) or (
            rival.table is one.table and rival.columns != one.columns
        ):
            raise InputError(
                "ambiguous_column",
                f"{one.grid.place(one.table.start)}: both {quoted(rival.heading)} and "
                f"{quoted(one.heading)} may hold the {want.noun}. Set {want.noun}_column, after renaming one "
                "if their headings are the same.",
            )
    return series


def _absent(series: list[Series], likely: list[Series], want: Wanted, alone: bool) -> InputError:
    file = series[0].grid.file
    held = listed(dict.fromkeys("deaths" if one.quantity == "counts" else one.quantity for one in likely))
    if likely and not alone:
        return InputError(
            "swapped_files",
            f"{file} was given as the {want.noun}, but by its headings, title or name it holds {held}. Check "
            f"that the files are not swapped or the same, or set {want.noun}_column or {want.kind_option}.",
        )
    option = "column" if series[0].grid.sheet is None else f"sheet or {want.noun}_column"
    return InputError(
        "missing_quantity",
        f"No heading, title or sheet of {file} names the {want.noun}. "
        f"{'Send deaths and exposures as two files, or set' if alone else 'Set'} {want.noun}_{option}.",
    )
