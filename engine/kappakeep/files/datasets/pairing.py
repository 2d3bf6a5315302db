"""Joins a panel of deaths and one of exposures into a surface for each population that they share."""

from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.data.dataset import UNNAMED
from kappakeep.data.surface import ExposureType, Surface, labels_of
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.panel import Panel
from kappakeep.files.datasets.plausibility import break_notices, check_pair, rate_notices
from kappakeep.files.datasets.splitting import on_one_axis, split
from kappakeep.files.tables.wording import ExposureKind

_ORDER = {"female": 0, "male": 1, "total": 2}


def surfaces(
    deaths: Panel, exposures: Panel, kind: DeathsKind, exposure_kind: ExposureKind, notices: list[Notice]
) -> dict[str, Surface]:
    exposure_type: ExposureType = "initial" if exposure_kind == "initial" else "central"
    deaths, exposures = _with_total(deaths, exposures, kind == "counts"), _with_total(exposures, deaths, True)
    grouped = deaths.ends is not None
    ages, open_age = (deaths.ages, False) if grouped else _shared_ages(deaths, exposures, notices)
    years = _overlap("years", deaths, exposures, deaths.years, exposures.years, notices)
    result = {}
    for name, names in _shared_populations(deaths, exposures, notices).items():
        if not grouped:
            lived = exposures.within(ages, years, names[1])
            died = _counts(deaths.within(ages, years, names[0]), lived, kind, exposure_type)
        elif single := split((deaths, exposures), names, years, kind, exposure_type, notices):
            ages, open_age, died, lived = single.ages, single.open_age, single.deaths, single.exposures
        else:
            died = lived = np.full((1, 1), np.nan)
        if (missing := np.isnan(died + lived)).all():
            notices.append(
                info(
                    "population_skipped",
                    f"Skipped '{name}', which has no cell with both deaths and an exposure.",
                )
            )
            continue
        check_pair((deaths.file, exposures.file), name, ages, died, lived)
        try:
            result[name] = Surface(ages, years, died, lived, exposure_type=exposure_type, open_age=open_age)
        except InputError as error:
            detail = error.detail.replace("exposure_type", "exposure_kind")
            raise InputError(error.code, f"{_both(deaths, exposures)}, '{name}': {detail}") from None
        notices += rate_notices(name, result[name])
        if exposure_kind in ("january", "december"):
            notices += break_notices(name, result[name])
        if missing.any():
            notices.append(
                info(
                    "missing_values",
                    f"'{name}' has no value for {missing.sum():,} of {missing.size:,} cells; fits skip them.",
                    *labels_of(result[name], missing),
                )
            )
    if not result:
        raise InputError(
            "no_overlap",
            f"No cell of {_both(deaths, exposures)} has both deaths and an exposure. Check that the values "
            "are there.",
        )
    return on_one_axis(result) if grouped else result


def _with_total(panel: Panel, other: Panel, counts: bool) -> Panel:
    """Against a file of only the total, the two sexes are added up."""
    if not counts or list(other.values) != ["total"] or set(panel.values) != {"female", "male"}:
        return panel
    return replace(panel, values={**panel.values, "total": panel.values["female"] + panel.values["male"]})


def _counts(given: Floats, exposures: Floats, kind: DeathsKind, exposure_type: ExposureType) -> Floats:
    """Deaths from m or q, where the initial exposure is the central one plus half the deaths."""
    if kind == "counts":
        return given
    if kind == "rates":
        return given * exposures if exposure_type == "central" else given * exposures / (1 + given / 2)
    return given * exposures if exposure_type == "initial" else given * exposures / (1 - given / 2)


def _shared_ages(deaths: Panel, exposures: Panel, notices: list[Notice]) -> tuple[Ints, bool]:
    """An open group matches nothing in a file whose ages go on beyond it."""
    oldest = max(deaths.ages[-1], exposures.ages[-1])
    usable = []
    for panel in (deaths, exposures):
        unmatched = panel.open_age and panel.ages[-1] < oldest and len(panel.ages) > 1
        if unmatched:
            notices.append(
                info(
                    "open_age_skipped",
                    f"{panel.file}: skipped the open age group {panel.ages[-1]}+, which the other data "
                    "lacks.",
                    panel.ages[-1:],
                )
            )
        usable.append(panel.ages[:-1] if unmatched else panel.ages)
    ages = _overlap("ages", deaths, exposures, usable[0], usable[1], notices)
    open_age = any(panel.open_age and panel.ages[-1] == ages[-1] for panel in (deaths, exposures))
    if open_age:
        notices.append(info("open_age", f"Age {ages[-1]} is the open group {ages[-1]}+.", ages[-1:]))
    return ages, open_age


def _overlap(
    noun: str, deaths: Panel, exposures: Panel, first: Ints, second: Ints, notices: list[Notice]
) -> Ints:
    shared = np.intersect1d(first, second)
    found = (
        f"The deaths ({deaths.file}) cover {noun} {span(first)} and the exposures ({exposures.file}) "
        f"{span(second)}"
    )
    if not len(shared):
        raise InputError("no_overlap", f"{found}. Send data for the same {noun}.")
    if not np.array_equal(first, second):
        notices.append(info("overlap_kept", f"{found}; their overlap, {span(shared)}, is kept."))
    return shared


def _shared_populations(deaths: Panel, exposures: Panel, notices: list[Notice]) -> dict[str, tuple[str, str]]:
    """Each population's name, with its names among the deaths and among the exposures."""
    first, second = list(deaths.values), list(exposures.values)
    found = (
        f"The deaths ({deaths.file}) are for {listed(first)} and the exposures ({exposures.file}) for "
        f"{listed(second)}"
    )
    if len(first) == len(second) == 1 and (first + second).count(UNNAMED) == 1:
        name = first[0] if second == [UNNAMED] else second[0]
        notices.append(
            info(
                "population_assumed",
                f"Only one of deaths and exposures names the population; both are taken to be '{name}'.",
            )
        )
        return {name: (first[0], second[0])}
    shared = sorted((name for name in first if name in second), key=lambda name: (_ORDER.get(name, 3), name))
    if not shared and [UNNAMED] in (first, second):
        file = deaths.file if first == [UNNAMED] else exposures.file
        raise InputError(
            "files_differ",
            f"{file} names no sex, and the other data is for "
            f"{listed(second if first == [UNNAMED] else first)}. Set sex to 'female', 'male' or 'total', to "
            "say whose numbers it holds.",
        )
    if not shared:
        raise InputError(
            "files_differ",
            f"{found}. Send the same sexes in both, or choose one with deaths_column, exposures_column or "
            "where.",
        )
    if set(first) != set(second):
        notices.append(info("shared_populations_kept", f"{found}; only what they share is kept."))
    return {name: (name, name) for name in shared}


def _both(deaths: Panel, exposures: Panel) -> str:
    return " and ".join(dict.fromkeys((deaths.file, exposures.file)))
