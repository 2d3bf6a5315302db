"""Turns panels of age groups into panels of single ages, for `ungroup`."""

from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice
from kappakeep.data.surface import OLDEST_AGE, ExposureType, Surface
from kappakeep.data.ungrouping import Grouped, ungrouped
from kappakeep.files.datasets.intervals import OPEN
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.panel import Panel

_Tiles = tuple[tuple[int, int, int], ...]
"""Groups that follow one another: the first age, the last, and the panel's row, or -1 for a gap."""


def split(
    panels: tuple[Panel, Panel],
    names: tuple[str, str],
    years: Ints,
    kind: DeathsKind,
    exposure_type: ExposureType,
    notices: list[Notice],
) -> Surface | None:
    """One population's surface, or None if no year has both. The years that are grouped alike go together."""
    if kind == "probabilities":
        raise InputError(
            "ambiguous_kind",
            f"{panels[0].file} has probabilities by age group, which may be for one year or for the whole "
            "group. To ungroup, send counts of deaths or central rates.",
        )
    values = [
        panel.values[name][:, years - panel.years[0]] for panel, name in zip(panels, names, strict=True)
    ]
    alike: dict[tuple[_Tiles, ...], list[int]] = {}
    for at, tiles in enumerate(zip(*map(_tiles_by_year, panels, values), strict=True)):
        if all(tiles):
            alike.setdefault(tiles, []).append(at)
    parts = []
    found: dict[str, Notice] = {}
    for tiles, columns in alike.items():
        deaths, exposures = (_grouped(*each, columns) for each in zip(tiles, values, strict=True))
        if kind == "rates":
            deaths = _from_rates(panels[0].file, deaths, tiles, exposures, exposure_type)
        # Each year is split alone, so the years need not be the true ones, which may have gaps.
        surface, own = ungrouped(deaths, exposures, years[: len(columns)], exposure_type)
        parts.append((columns, surface))
        found |= {each.code: each for each in own if len(each.ages) >= len(found.get(each.code, each).ages)}
    notices += found.values()
    return _joined(parts, years, exposure_type) if parts else None


def _tiles_by_year(panel: Panel, values: Floats) -> list[_Tiles]:
    known: dict[bytes, _Tiles] = {}
    for given in ~np.isnan(values.T):
        if given.tobytes() not in known:
            known[given.tobytes()] = _finest(panel, given)
    return [known[given.tobytes()] for given in ~np.isnan(values.T)]


def _finest(panel: Panel, given: Flags) -> _Tiles:
    """Of groups that may overlap, those that leave fewest ages out, and then are most in number."""
    if not given.any():
        return ()
    rows = np.flatnonzero(given).tolist()
    firsts, lasts = panel.ages.tolist(), panel.last_ages.tolist()
    ends = {row: min(lasts[row], OLDEST_AGE + 1) + 1 for row in rows}
    low, top = min(firsts[row] for row in rows), max(ends.values())
    starting: dict[int, list[int]] = {}
    for row in rows:
        starting.setdefault(firsts[row], []).append(row)
    best: dict[int, tuple[int, int, int]] = {top: (0, 0, -1)}
    for age in range(top - 1, low - 1, -1):
        ways = [(best[ends[row]][0], best[ends[row]][1] - 1, row) for row in starting.get(age, ())]
        best[age] = min([*ways, (best[age + 1][0] + 1, best[age + 1][1], -1)])
    tiles: list[tuple[int, int, int]] = []
    age = low
    while age < top:
        if (row := best[age][2]) >= 0:
            tiles.append((age, lasts[row], row))
        elif tiles and tiles[-1][2] < 0:
            tiles[-1] = (tiles[-1][0], age, -1)
        else:
            tiles.append((age, age, -1))
        age = ends[row] if row >= 0 else age + 1
    return tuple(tiles[:-1] if tiles[-1][2] < 0 else tiles)


def _grouped(tiles: _Tiles, values: Floats, columns: list[int]) -> Grouped:
    firsts, lasts, rows = np.array(tiles).T
    counts = np.where(rows[:, None] < 0, np.nan, values[np.ix_(rows, columns)])
    return Grouped(firsts, None if lasts[-1] == OPEN else int(lasts[-1]), counts)


def _from_rates(
    file: str, rates: Grouped, tiles: tuple[_Tiles, ...], exposures: Grouped, exposure_type: ExposureType
) -> Grouped:
    """A group's deaths are its rate times the exposure of just its ages."""
    firsts, lasts, _ = np.array(tiles[1]).T
    lived = np.full(np.shape(rates.values), np.nan)
    for at, (first, last, _) in enumerate(tiles[0]):
        if first in firsts and last in lasts:
            lived[at] = np.asarray(exposures.values)[(firsts >= first) & (lasts <= last)].sum(axis=0)
    if np.isnan(lived).all():
        raise InputError(
            "no_overlap",
            f"The exposures do not add up to any age group of the rates in {file}. Send them in the same "
            "groups.",
        )
    given = np.asarray(rates.values)
    return replace(rates, values=given * lived / (1 if exposure_type == "central" else 1 + given / 2))


def _joined(parts: list[tuple[list[int], Surface]], years: Ints, exposure_type: ExposureType) -> Surface:
    ages = np.arange(min(each.ages[0] for _, each in parts), max(each.ages[-1] for _, each in parts) + 1)
    deaths, exposures = np.full((2, len(ages), len(years)), np.nan)
    for columns, each in parts:
        rows = len(each.ages) - (each.open_age and each.ages[-1] < ages[-1])
        cells = np.ix_(each.ages[:rows] - ages[0], columns)
        deaths[cells], exposures[cells] = each.deaths[:rows], each.exposures[:rows]
    is_open = any(each.open_age and each.ages[-1] == ages[-1] for _, each in parts)
    return Surface(ages, years, deaths, exposures, exposure_type=exposure_type, open_age=is_open)


def on_one_axis(surfaces: dict[str, Surface]) -> dict[str, Surface]:
    """One sex may lack a group that another has."""
    if len({(each.ages[0], each.ages[-1], each.open_age) for each in surfaces.values()}) < 2:
        return surfaces
    result = {}
    for name, each in surfaces.items():
        years = list(range(len(each.years)))
        # Each population's own cells are written last, over the others' blanks.
        blanks = [
            (years, replace(other, deaths=other.deaths * np.nan, exposures=other.exposures * np.nan))
            for other in surfaces.values()
        ]
        result[name] = _joined([*blanks, (years, each)], each.years, each.exposure_type)
    return result
