"""Lays one quantity's cells out by age and year."""

from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.cells import Cells, cells_of
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.grid import cell_at
from kappakeep.files.tables.wording import ExposureKind


@dataclass(frozen=True, eq=False)
class Panel:
    """One quantity as an `[age, year]` matrix for each population."""

    file: str
    ages: Ints
    years: Ints
    values: dict[str, Floats]
    open_age: bool

    def within(self, ages: Ints, years: Ints, population: str) -> Floats:
        x, t = int(ages[0] - self.ages[0]), int(years[0] - self.years[0])
        return self.values[population][x : x + len(ages), t : t + len(years)]


def panel_of(
    series: list[Series], decimal: str | None, notices: list[Notice], kind: ExposureKind | None = None
) -> Panel:
    """A population counted at the turn of each year comes back as the mean of each year's start and end."""
    file = series[0].grid.file
    sources = {one.population: one for one in series}
    cells = {
        name: np.concatenate([cells_of(one, decimal, notices) for one in series if one.population == name])
        for name in sources
    }
    cells = _without_inner_open_groups(file, cells, notices)
    every = np.concatenate(list(cells.values()))
    ages, years = _axis(file, "age", every), _axis(file, "year", every)
    panel = Panel(file, ages, years, {}, bool(every["age_sign"].any()))
    if kind not in ("january", "december"):
        _refuse_signed_years(sources, cells)
        return replace(
            panel, values={name: _matrix(panel, sources[name], cells[name], notices) for name in cells}
        )
    if len(years) < 2:
        raise InputError(
            "no_overlap",
            f"{file} counts the population only in {years[0]}, and a year's exposure needs a count at both "
            "ends. Add the adjacent year, or set exposure_kind.",
        )
    means = {}
    for name, part in cells.items():
        # A year starts on the territory after a change (1959+) and ends on the one before the next (1960-).
        starts = _matrix(panel, sources[name], part[part["year_sign"] >= 0], notices)
        ends = _matrix(panel, sources[name], part[part["year_sign"] <= 0], notices)
        means[name] = (starts[:, :-1] + ends[:, 1:]) / 2
    return replace(panel, years=years[:-1] if kind == "january" else years[1:], values=means)


def _without_inner_open_groups(file: str, cells: dict[str, Cells], notices: list[Notice]) -> dict[str, Cells]:
    """A group such as 85+ in a file that goes on to 100 is a subtotal, or the end of a shorter year."""
    oldest = max(part["age"].max() for part in cells.values())
    inner = {name: (part["age_sign"] > 0) & (part["age"] < oldest) for name, part in cells.items()}
    groups = sorted({int(age) for name, part in cells.items() for age in part["age"][inner[name]]})
    if not groups:
        return cells
    names = listed(f"{age}+" for age in groups)
    notices.append(
        info(
            "open_age_skipped",
            f"{file}: skipped the open age groups {names}, since the file's ages go on to {oldest}.",
            groups,
        )
    )
    return {name: part[~inner[name]] for name, part in cells.items()}


def _axis(file: str, key: str, cells: Cells) -> Ints:
    """Consecutive labels. A few may be absent, but wide steps are groups that are named by their start."""
    labels = np.unique(cells[key]).astype(np.int64)
    steps = np.diff(labels)
    axis = np.arange(labels[0], labels[-1] + 1)
    if len(axis) >= 2 * len(labels) - 1 > 1 or (key == "age" and (steps >= 4).any()):
        at = int(steps.argmax())
        raise InputError(
            f"{key}_groups",
            f"In {file}, the {key}s jump from {labels[at]} to {labels[at + 1]}, so they are {key} groups or "
            f"one is mistyped. Send single {key}s, with NA for those that are missing.",
        )
    return axis


def _refuse_signed_years(sources: dict[str, Series], cells: dict[str, Cells]) -> None:
    for name, part in cells.items():
        for cell in part[part["year_sign"] != 0][:1]:
            raise InputError(
                "invalid_label",
                f"{sources[name].grid.place(int(cell['row']))}: a sign after the year {cell['year']} "
                "belongs in a count of the population on 1 January. Set exposure_kind to 'january' if this "
                "is one, or else remove the sign.",
            )


def _matrix(panel: Panel, source: Series, cells: Cells, notices: list[Notice]) -> Floats:
    at = cells["age"] - panel.ages[0], cells["year"] - panel.years[0]
    owner = np.full((len(panel.ages), len(panel.years)), -1)
    owner[at] = np.arange(len(cells))
    values, kept = cells["value"], cells["value"][owner[at]]
    if (clash := (values != kept) & ~(np.isnan(values) & np.isnan(kept))).any():
        first = int(clash.argmax())
        raise _duplicate(source, cells[first], cells[owner[at][first]])
    if (owner >= 0).sum() < len(cells):
        notices.append(
            info(
                "repeated_cells",
                f"{source.grid.name} repeats some cells with the same value; each counts once.",
            )
        )
    return np.append(values, np.nan).take(owner)


def _duplicate(source: Series, one: np.void, other: np.void) -> InputError:
    table, grid = source.table, source.grid
    remedy = "Remove or correct one of them."
    for column in table.text_columns:
        first, second = (cell_at(grid.rows[cell["row"]], column) for cell in (one, other))
        if first != second and first and (heading := table.header.cells[column]):
            remedy = f"Set where to choose the rows, as in {quoted(f'{heading}={first}')}."
            break
    return InputError(
        "duplicate_cell",
        f"Age {one['age']} in {one['year']} is given twice: {one['value']:.15g} at "
        f"{grid.place(int(one['row']), int(one['column']))}, and {other['value']:.15g} at "
        f"{grid.place(int(other['row']), int(other['column']))}. {remedy}",
    )
