"""Setting data that was sent beside the history that an index holds."""

from typing import Literal

import numpy as np

from kappakeep.core.arrays import Flags, Floats, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import warnings_of
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface

Revisions = Literal["reject", "ignore", "accept"]


def aligned(sent: Dataset, stored: Dataset) -> Dataset:
    """The data under the index's names, from its first year on. A single population matches by any name."""
    if not np.array_equal(sent.ages, stored.ages):
        raise InputError(
            "ages_differ",
            f"The data has ages {span(sent.ages)}, and the index {span(stored.ages)}. Send those.",
        )
    if sent.years[0] > stored.years[-1] + 1:
        raise InputError(
            "gap_in_years",
            f"The index ends in {stored.years[-1]} and the data starts in {sent.years[0]}. Append "
            f"{stored.years[-1] + 1} first.",
        )
    if sent.years[-1] < stored.years[0]:
        raise InputError(
            "no_new_year",
            f"The data ends in {sent.years[-1]}, before the index starts. Send {stored.years[-1] + 1}.",
        )
    single = len(sent.populations) == len(stored.populations) == 1
    ages = int(stored.ages[0]), int(stored.ages[-1])
    years = int(max(sent.years[0], stored.years[0])), int(sent.years[-1])
    populations = {
        name: sent.surface(None if single else name).select(ages, years) for name in stored.populations
    }
    for name, surface in populations.items():
        if surface.exposure_type != (expected := stored.surface(name).exposure_type):
            raise InputError(
                "exposure_type_differs",
                f"The data has {surface.exposure_type} exposures, and the index {expected} ones. Send those.",
            )
    return Dataset(populations, notices=warnings_of(sent.notices))


def differences(sent: Dataset, stored: Dataset, since: int = 0) -> str:
    """The cells from year `since` on in which the two disagree, as a message names them; empty if none."""
    first, last = max(int(sent.years[0]), since), int(min(sent.years[-1], stored.years[-1]))
    if first > last:
        return ""
    ages = int(stored.ages[0]), int(stored.ages[-1])
    places, total = [], 0
    for name, surface in stored.populations.items():
        old, new = surface.select(ages, (first, last)), sent.surface(name).select(ages, (first, last))
        quantities = list(zip(("deaths", "exposure", "weight"), _matrices(old), _matrices(new), strict=True))
        changed = np.argwhere(np.any([_unequal(was, now) for _, was, now in quantities], axis=0).T)
        total += len(changed)
        whose = f"{name}, " if len(stored.populations) > 1 else ""
        for t, x in changed[:5]:
            what, was, now = next((q, a[x, t], b[x, t]) for q, a, b in quantities if _unequal(a, b)[x, t])
            places.append(
                f"{whose}age {old.ages[x]} in {old.years[t]} ({what} {_text(was)} stored, {_text(now)} sent)"
            )
    more = f" and {total - len(places)} more cells" if total > len(places) else ""
    return listed(places, len(places)) + more


def extended(stored: Dataset, sent: Dataset, since: int) -> Dataset:
    """The stored years before `since`, and the years sent from it on."""
    old_years, new_years = stored.years < since, sent.years >= since
    populations = {}
    for name, old in stored.populations.items():
        new = sent.surface(name)
        deaths, exposures, weights = (
            np.hstack([was[:, old_years], now[:, new_years]])
            for was, now in zip(_matrices(old), _matrices(new), strict=True)
        )
        populations[name] = Surface(
            old.ages,
            np.concatenate([stored.years[old_years], sent.years[new_years]]),
            deaths,
            exposures,
            None if old.weights is None and new.weights is None else weights,
            old.exposure_type,
            old.open_age,
        ).with_older(_older(old, new, since))
    return Dataset(populations, notices=warnings_of(stored.notices + sent.notices))


def year_after(old: Surface) -> Surface:
    """Next year, as a copy of each age's latest cell that was neither missing nor left out."""
    known = np.isfinite(old.deaths + old.exposures) & old.cell_weights.any(axis=0)
    if old.weights is not None:
        known &= old.weights > 0
    latest = np.arange(len(old.ages)), -1 - known[:, ::-1].argmax(axis=1)
    deaths, exposures = (
        np.where(old.observed, each, 0.0)[latest][:, None] for each in (old.deaths, old.exposures)
    )
    weights = None if old.weights is None else old.cell_weights.max(axis=1, keepdims=True)
    return Surface(old.ages, old.years[-1:] + 1, deaths, exposures, weights, old.exposure_type)


def _older(old: Surface, new: Surface, since: int) -> Floats | None:
    """No κ depends on the ages above the index's, so they are taken where sent, and never compared."""
    if old.older is None and new.older is None:
        return None
    first = old.years[0]
    depth = max(each.older.shape[1] for each in (old, new) if each.older is not None)
    older = np.zeros((2, depth, new.years[-1] + 1 - first))
    for each, years in ((old, old.years <= new.years[-1]), (new, new.years >= since)):
        if each.older is not None:
            older[:, : each.older.shape[1], each.years[years] - first] = each.older[:, :, years]
    return older


def _matrices(surface: Surface) -> tuple[Floats, Floats, Floats]:
    weights = np.ones_like(surface.deaths) if surface.weights is None else surface.weights
    return surface.deaths, surface.exposures, weights


def _unequal(was: Floats, now: Floats) -> Flags:
    unequal: Flags = (was != now) & ~(np.isnan(was) & np.isnan(now))
    return unequal


def _text(value: float) -> str:
    return "missing" if np.isnan(value) else str(value)
