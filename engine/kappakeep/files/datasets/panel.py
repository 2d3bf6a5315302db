"""Lays one quantity's cells out by age and year."""

from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets import groups
from kappakeep.files.datasets.cells import Cells, Reading, cells_of
from kappakeep.files.datasets.intervals import OPEN
from kappakeep.files.datasets.parts import added
from kappakeep.files.datasets.repeats import check_repeats
from kappakeep.files.datasets.series import Series
from kappakeep.files.datasets.soundness import REMEDY_FOR_GROUPS
from kappakeep.files.tables.grid import MOST_CELLS, too_large


@dataclass(frozen=True, eq=False)
class Panel:
    """One quantity as an `[age, year]` matrix for each population."""

    file: str
    ages: Ints
    years: Ints
    values: dict[str, Floats]
    open_age: bool
    ends: Ints | None = None
    """For `ungroup`, the rows are groups, which may overlap. These are their last ages."""

    @property
    def last_ages(self) -> Ints:
        return self.ages if self.ends is None else self.ends

    def within(self, ages: Ints, years: Ints, population: str) -> Floats:
        x, t = int(ages[0] - self.ages[0]), int(years[0] - self.years[0])
        return self.values[population][x : x + len(ages), t : t + len(years)]


def panel_of(series: list[Series], scales: list[float], reading: Reading, notices: list[Notice]) -> Panel:
    """A population counted at the turn of each year comes back as the mean of each year's start and end."""
    file = series[0].grid.file
    cells = _cells_by_population(series, scales, reading, notices)
    if not reading.settings.ungroup:
        cells = _without_inner_open_groups(file, cells, notices)
    panel = _empty_panel(file, list(cells.values()), reading.settings.ungroup)

    def matrix(part: Cells) -> Floats:
        return _matrix(panel, series, part, reading.counts, notices)

    if reading.kind not in ("january", "december"):
        _refuse_signed_years(series, cells)
        return replace(panel, values={name: matrix(part) for name, part in cells.items()})
    if len(years := panel.years) < 2:
        raise InputError(
            "no_overlap",
            f"{file} counts the population only in {years[0]}, and a year's exposure needs a count at both "
            "ends. Add the adjacent year, or set exposure_kind to 'central' to take this count for the "
            "whole year.",
        )
    means = {}
    for name, part in cells.items():
        # A year starts on the territory after a change (1959+) and ends on the one before the next (1960-).
        starts, ends = matrix(part[part["year_sign"] >= 0]), matrix(part[part["year_sign"] <= 0])
        means[name] = (starts[:, :-1] + ends[:, 1:]) / 2
    return replace(panel, years=years[:-1] if reading.kind == "january" else years[1:], values=means)


def _cells_by_population(
    series: list[Series], scales: list[float], reading: Reading, notices: list[Notice]
) -> dict[str, Cells]:
    parts: dict[str, list[Cells]] = {}
    for at, (one, scale) in enumerate(zip(series, scales, strict=True)):
        own = added(
            one, cells_of(one, scale, reading, notices), reading.settings.add_up, reading.counts, notices
        )
        own["series"] = at
        parts.setdefault(one.population, []).append(own)
    file = series[0].grid.file
    cells = {name: groups.with_rest_placed(np.concatenate(own)) for name, own in parts.items()}
    if not (cells := {name: own for name, own in cells.items() if len(own)}):
        raise InputError("age_groups", f"{file} has only an open age group. Send data by age.")
    if reading.settings.ungroup:
        return {name: groups.with_widths(file, own, notices) for name, own in cells.items()}
    return {name: groups.without_subtotals(series, own, notices) for name, own in cells.items()}


def _empty_panel(file: str, cells: list[Cells], grouped: bool) -> Panel:
    def every(field: str) -> Ints:
        return np.concatenate([part[field] for part in cells]).astype(np.int64)

    if not grouped:
        ages = _axis(file, "age", every("age"))
        return Panel(file, ages, _axis(file, "year", every("year")), {}, bool(every("age_sign").any()))
    firsts, lasts = np.divmod(np.unique(every("age") * 1000 + every("last")), 1000)
    if np.isin(lasts - firsts, 0).sum() + (lasts == OPEN).sum() == len(firsts):
        _axis(file, "age", firsts, grouped)
    years = _axis(file, "year", every("year"))
    if len(firsts) * len(years) * len(cells) > MOST_CELLS:
        raise too_large(file, "too many different age groups")
    return Panel(file, firsts, years, {}, bool((lasts == OPEN).any()), lasts)


def _without_inner_open_groups(file: str, cells: dict[str, Cells], notices: list[Notice]) -> dict[str, Cells]:
    """A group such as 85+ in a file that goes on to 100 is a subtotal, or the end of a shorter year."""
    oldest = max(part["age"].max() for part in cells.values())
    inner = {name: (part["age_sign"] > 0) & (part["age"] < oldest) for name, part in cells.items()}
    starts = sorted({int(age) for name, part in cells.items() for age in part["age"][inner[name]]})
    if not starts:
        return cells
    names = listed(f"{age}+" for age in starts)
    notices.append(
        info(
            "open_age_skipped",
            f"{file}: skipped the open age groups {names}, since the file's ages go on to {oldest}.",
            starts,
        )
    )
    return {name: part[~inner[name]] for name, part in cells.items()}


def _axis(file: str, key: str, given: Ints, ungrouping: bool = False) -> Ints:
    """Consecutive labels. A few may be absent, but wide steps are groups that are named by their start."""
    labels = np.flatnonzero(np.bincount(given))
    steps = np.diff(labels)
    axis = np.arange(labels[0], labels[-1] + 1)
    if len(axis) >= 2 * len(labels) - 1 > 1 or (key == "age" and (steps >= 4).any()):
        at = int(steps.argmax())
        remedy = f"Send single {key}s, with NA for those that are missing."
        if key == "age" and groups.are_starts(labels) and not ungrouping:
            remedy = REMEDY_FOR_GROUPS
        raise InputError(
            f"{key}_groups",
            f"In {file}, the {key}s jump from {labels[at]} to {labels[at + 1]}, so they are {key} groups or "
            f"one is mistyped. {remedy}",
        )
    return axis


def _refuse_signed_years(series: list[Series], cells: dict[str, Cells]) -> None:
    for part in cells.values():
        for cell in part[part["year_sign"] != 0][:1]:
            raise InputError(
                "invalid_label",
                f"{series[cell['series']].grid.place(int(cell['row']))}: a sign after the year "
                f"{cell['year']} belongs in a count of the population on 1 January. Set exposure_kind to "
                "'january' if this is one, or else remove the sign.",
            )


def _matrix(panel: Panel, series: list[Series], cells: Cells, counts: bool, notices: list[Notice]) -> Floats:
    rows = cells["age"] - panel.ages[0]
    if panel.ends is not None:
        rows = np.searchsorted(
            panel.ages * 1000 + panel.ends, cells["age"].astype(np.int64) * 1000 + cells["last"]
        )
    at = rows, cells["year"] - panel.years[0]
    owner = np.full((len(panel.ages), len(panel.years)), -1)
    owner[at] = np.arange(len(cells))
    check_repeats(series, cells, owner[at], counts, notices)
    return np.append(cells["value"], np.nan).take(owner)
