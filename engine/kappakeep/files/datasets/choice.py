"""Chooses, among all the series of a file, those that hold the deaths or the exposures."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import UNNAMED
from kappakeep.files.datasets.contents import SEND_AS_TABLE, TURN_M_INTO_Q, Contents
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.rows import column_named, conditions
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.numbers import numbers_in, unflagged
from kappakeep.files.tables.wording import RATES, Quantity, quantity_in, sex_in, words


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
        _choose(files[0], deaths, settings.sheet, alone),
        _choose(files[-1], exposures, settings.sheet, alone),
    )


def _check_options_apply(files: list[Contents], settings: ReadOptions) -> None:
    """An option that nothing answers to is a mistake, and must not pass as if it had been obeyed."""
    names = listed(file.grids[0].file for file in files)
    for option, among in (("sheet", files), ("deaths_sheet", files[:1]), ("exposures_sheet", files[-1:])):
        if getattr(settings, option) and not any(_has_parts(file) for file in among):
            raise InputError(
                "unknown_sheet",
                f"{option} is set, but {among[0].grids[0].file} is not a workbook. Leave it out.",
            )
    tables = [table for file in files for table in file.tables]
    asked = [("where", heading) for heading, _ in conditions(settings.where)]
    for option in ("add_up", "age_column", "year_column", "sex_column"):
        asked += [(option, name) for name in (getattr(settings, option) or "").split(";") if name.strip()]
    for option, name in asked:
        if all(column_named(table, name) is None for table in tables):
            seen = dict.fromkeys(quoted(cell) for table in tables for cell in table.header.cells[:15] if cell)
            raise InputError(
                "unknown_column",
                f"{option} names {quoted(name.strip())}, but there is no such column in {names}. Use one of "
                f"the headings: {listed(seen, 20)}.",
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


def _choose(file: Contents, want: Wanted, sheet: str | None, alone: bool) -> list[Series]:
    """`alone` says that the file must supply both quantities, so that its place in the call says nothing."""
    series = file.series
    if (sheet := want.sheet or sheet) and _has_parts(file):
        series = _named(series, sheet, "sheet", _part)
    if want.column:
        series = _named(series, want.column, "column", lambda one: one.heading)
    likely = [one for one in series if want.column or not one.spare]
    pointed = bool(want.column or want.sheet)
    archived = len({one.grid.file for one in likely}) > 1
    if archived or not (alone or pointed or any(one.quantity for one in likely)):
        likely = [one if one.quantity else replace(one, quantity=_by_name(one)) for one in likely]
    for quantity in want.quantities:
        found = [one for one in likely if one.quantity == quantity]
        if found and (quantity or pointed or not alone):
            return _unrivalled(found, want)
    # An option outranks what a title or a name suggests.
    overruled = [one for one in likely if want.column or (want.kind and not quantity_in(one.heading))]
    if overruled and (pointed or not alone):
        return _unrivalled(overruled, want)
    raise _absent(series, likely, want, alone)


def _has_parts(file: Contents) -> bool:
    return len(file.grids) > 1 or file.grids[0].sheet is not None


def _part(one: Series) -> str:
    """Its sheet, or its file within an archive."""
    return one.grid.sheet or one.grid.file


def _by_name(one: Series) -> Quantity | None:
    """The name may be that of the people studied, as in `population_rates.csv`, and the numbers tell."""
    quantity = quantity_in(one.grid.file)
    return None if quantity == "population" and _looks_like_rates(one) else quantity


def _looks_like_rates(one: Series) -> bool:
    values = _roughly(one)
    return bool(((values > 0) & (values < 1)).sum() > (values > 0).sum() / 2)


def _roughly(one: Series) -> Floats:
    """Its numbers, for a message or a guess, before it is known how they are written."""
    texts = [
        text if text.isdigit() else unflagged(text) for column in one.columns for text in one.texts(column)
    ]
    point = numbers_in(texts, "point")
    return np.where(np.isnan(point), numbers_in(texts, "comma"), point)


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
    first: dict[tuple[str, str, str | None], Series] = {}
    for one in series:
        # The files of an archive may each be of a sex that only their names give.
        named = sex_in(one.grid.file) if one.population == UNNAMED else None
        rival = first.setdefault((one.population, one.table.year, named), one)
        if rival.grid is not one.grid:
            sheets = dict.fromkeys(quoted(_part(each)) for each in series)
            kind = "has several sheets" if one.grid.sheet else "is one of several files in its archive"
            raise InputError(
                "ambiguous_sheet",
                f"{one.grid.file} {kind} that may hold the {want.noun}: {listed(sheets)}. "
                f"Set sheet, or {want.noun}_sheet, to a sheet's name or to words that the right sheets "
                "share.",
            )
        if words(rival.heading) != words(one.heading) or (
            rival.table is one.table and rival.columns != one.columns
        ):
            sums = [np.nansum(_roughly(each)) for each in (rival, one)]
            raise InputError(
                "ambiguous_column",
                f"{one.grid.place(one.table.start)}: both {quoted(rival.heading)} and "
                f"{quoted(one.heading)} may hold the {want.noun}. Set {want.noun}_column, after renaming one "
                f"if their headings are the same. Only that one is then read; they add up to {sums[0]:,.0f} "
                f"and {sums[1]:,.0f}.",
            )
    return series


def _absent(series: list[Series], likely: list[Series], want: Wanted, alone: bool) -> InputError:
    file = series[0].grid.file
    held = listed(dict.fromkeys("deaths" if one.quantity == "counts" else one.quantity for one in likely))
    if want.noun == "deaths" and likely and not alone and all(map(_looks_like_rates, likely[:3])):
        return InputError(
            "ambiguous_kind",
            f"By its headings or title {file} holds {held}, but most of its numbers are below 1, so they "
            "look like rates. Set deaths_kind to 'rates' or 'probabilities'.",
        )
    if alone and want.noun == "exposures" and any(one.quantity in RATES for one in likely):
        only_m = all(quantity_in(one.heading) == "rates" for one in likely)
        convert = TURN_M_INTO_Q * only_m
        return InputError(
            "missing_quantity",
            f"{file} has rates but no exposures. {SEND_AS_TABLE}{convert} To fit a model, send the "
            "exposures as a second file, or set exposures_column if they are in this one.",
        )
    if likely and not alone:
        return InputError(
            "swapped_files",
            f"{file} was given as the {want.noun}, but by its headings, title or name it holds {held}. Check "
            f"that the files are not swapped or the same, or set {want.noun}_column or {want.kind_option}.",
        )
    headings = listed((quoted(text) for text in dict.fromkeys(one.heading for one in series) if text), 15)
    rates = alone and likely and all(map(_looks_like_rates, likely[:3]))
    parts = listed(map(quoted, dict.fromkeys(map(_part, series))), 15)
    several = len({one.grid for one in series}) > 1
    option = "column" if series[0].grid.sheet is None and not several else f"sheet or {want.noun}_column"
    return InputError(
        "missing_quantity",
        f"No heading, title or sheet of {file} names the {want.noun}. "
        f"{'Send deaths and exposures as two files, or set' if alone else 'Set'} {want.noun}_{option}."
        + (f" Its columns of numbers are {headings}." if headings else "")
        + (f" Its sheets or files are {parts}." if several else "")
        + (f" {SEND_AS_TABLE}" if rates else ""),
    )
