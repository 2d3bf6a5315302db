"""Signs that a year of data is not what its sender meant: another population, other units, swapped files.

Each bound is a real change plus room for Poisson noise. Every national year from 1961 to 2019 that was tried
passes at ages 60 to 89.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface

# Bounds on the logarithm of a ratio.
_LEVEL, _SHOCK_LEVEL, _ONE_AGE = 0.14, 0.7, 0.7
_TOTAL_EXPOSURE, _BAND_EXPOSURE = 0.06, 0.15
_LEVEL_ERRORS, _ONE_AGE_ERRORS = 2.5, 4.0
_MOST_NOISE = 2.0  # A tiny exposure is no excuse for any rate at all.
_AGE_BANDS = 3
# What is usual is the second largest change of the last years, so that one confirmed jump sets no precedent.
_USUAL_YEARS, _USUAL_MULTIPLE = 15, 2


class _Year(NamedTuple):
    """A cell that is not used has no deaths and no exposure."""

    year: int
    deaths: Floats
    exposures: Floats
    bits: bytes  # of both


def doubts(stored: Dataset, history: Dataset, shock_years: Collection[int]) -> list[str]:
    """One sentence for each thing that looks wrong in the new or restated years of `history`."""
    return [
        f"{name}: {doubt}" if len(stored.populations) > 1 else doubt
        for name, surface in stored.populations.items()
        for doubt in _population_doubts(surface, history.surface(name), shock_years)
    ]


def doubts_of_origin(stored: Dataset, sent: Dataset) -> Iterator[str]:
    """Stored years that are sent again and ignored still show whose data this is."""
    for name, surface in stored.populations.items():
        known = _years(surface)
        pairs = list(zip(_years(sent.surface(name)), known[sent.years[0] - stored.years[0] :], strict=False))
        found = [doubt for pair in pairs if (doubt := next(_restatement(*pair, stored.ages, known), None))]
        if 2 * len(found) > len(pairs):
            yield (
                f"{len(found)} of the {len(pairs)} stored years that were sent again are far from the "
                f"index's, as another population's would be. {found[-1]}"
            )


def _population_doubts(stored: Surface, history: Surface, shock_years: Collection[int]) -> Iterator[str]:
    # New years are set against the years as stored, so that a whole history of the wrong sex shows too.
    ages, known = stored.ages, _years(stored)
    changed = (used_counts(stored) != used_counts(history)[..., : len(known)]).any(axis=(0, 1))
    first = int(np.append(changed, True).argmax())
    sent = _years(history, first)
    restated = list(zip(sent, known[first:], strict=False))
    for year in sent[len(restated) :]:
        ordinary = next((each for each in reversed(known) if each.year not in shock_years), known[-1])
        yield from _repetition(year, known)
        yield from _gaps(year, known[-1])
        yield from _exposure_jump(year, known[-1], ages, known)
        yield from _rate_jump(year, ordinary, ages, _SHOCK_LEVEL if year.year in shock_years else _LEVEL)
        known.append(year)
    for year, before in restated:
        yield from _restatement(year, before, ages, known)


def _restatement(year: _Year, before: _Year, ages: Ints, known: list[_Year]) -> Iterator[str]:
    if year.bits != before.bits:
        yield from _gaps(year, before)
        yield from _exposure_jump(year, before, ages, known)
        yield from _rate_jump(year, before, ages, _LEVEL)


def used_counts(surface: Surface) -> Floats:
    """`[2, age, year]`: deaths and central exposures, unweighted, and 0 in a cell that is not used."""
    return np.where(surface.cell_weights > 0, [surface.deaths, surface.central_exposures], 0.0)


def _years(surface: Surface, first: int = 0) -> list[_Year]:
    years, counts = surface.years[first:].tolist(), used_counts(surface).transpose(2, 0, 1)[first:].copy()
    return list(map(_Year, years, counts[:, 0], counts[:, 1], map(np.ndarray.tobytes, counts)))


def _repetition(year: _Year, known: list[_Year]) -> Iterator[str]:
    if twin := next((each for each in reversed(known) if each.bits == year.bits), None):
        yield f"The data for {year.year} is an exact copy of that for {twin.year}."


def _gaps(year: _Year, before: _Year) -> Iterator[str]:
    had = before.exposures > 0
    if 2 * (lost := int((had & (year.exposures == 0)).sum())) > had.sum():
        yield f"{year.year} lacks {lost} of the {had.sum()} ages that the index has for {before.year}."


def _exposure_jump(year: _Year, before: _Year, ages: Ints, known: list[_Year]) -> Iterator[str]:
    """A portfolio whose exposures have jumped about before is allowed to again."""
    survivors = _survivors(before)
    # If every cohort is within the tightest bound, so is any sum of them.
    if (np.abs(year.exposures[1:] - survivors) <= survivors * -np.expm1(-_TOTAL_EXPOSURE)).all():
        return
    everyone = np.arange(len(ages))
    bands = np.array_split(everyone, max(min(_AGE_BANDS, len(ages) // 5), 1))
    for band, bound in ((everyone, _TOTAL_EXPOSURE), *((band, _BAND_EXPOSURE) for band in bands)):
        ratio, distance = _exposure_change(year, before, survivors, band)
        if distance > bound:
            recent = pairwise(known[-_USUAL_YEARS:])
            changes = (_exposure_change(now, then, _survivors(then), band)[1] for then, now in recent)
            usual = sorted([0, 0, *changes])[-2]
            if distance > bound + _USUAL_MULTIPLE * usual:
                yield (
                    f"Exposures at ages {span(ages[band])} in {year.year} are {ratio:.3g} times those "
                    f"that the index has for {before.year}."
                )
                return


def _survivors(year: _Year) -> Floats:
    """The exposure that each age hands to the next."""
    rates = np.divide(year.deaths, year.exposures, out=np.zeros(len(year.deaths)), where=year.exposures > 0)
    return (year.exposures * np.exp(-rates))[:-1]


def _exposure_change(year: _Year, before: _Year, handed_on: Floats, band: Ints) -> tuple[float, float]:
    """The ratio to the same ages; and the log distance from them or their survivors, less noise."""
    survivors = np.concatenate([year.exposures[:1], handed_on])
    both = band[(year.exposures[band] > 0) & (before.exposures[band] > 0) & (survivors[band] > 0)]
    if not len(both):
        return 1.0, 0.0
    same_ages, same_cohorts = before.exposures[both].sum(), survivors[both].sum()
    ratios = year.exposures[both].sum() / np.array([same_ages, same_cohorts])
    return float(ratios[0]), float(np.abs(np.log(ratios)).min() - min(2 / np.sqrt(same_ages), _MOST_NOISE))


def _rate_jump(year: _Year, before: _Year, ages: Ints, highest_rise: float) -> Iterator[str]:
    both = (year.exposures > 0) & (before.exposures > 0)
    if not both.any():
        return
    # Half a death keeps every logarithm finite.
    now, then = year.deaths[both] + 0.5, before.deaths[both] + 0.5
    expected = then * year.exposures[both] / before.exposures[both]
    level = np.log(now.sum() / expected.sum())
    noise = min(_LEVEL_ERRORS * np.sqrt(1 / expected.sum() + 1 / then.sum()), _MOST_NOISE)
    if not -_LEVEL - noise <= level <= highest_rise + noise:
        hint = " (a real shock belongs in shock_years)" if _LEVEL < level < _SHOCK_LEVEL else ""
        yield (
            f"Death rates in {year.year} are {np.exp(level):.3g} times those that the index has for "
            f"{before.year}{hint}."
        )
        return
    errors = np.sqrt(1 / np.sqrt(now * expected) + 1 / then)
    if (odd := np.abs(np.log(now / expected) - level) > _ONE_AGE + _ONE_AGE_ERRORS * errors).any():
        yield (
            f"At age {listed(ages[both][odd])} the death rate in {year.year} is more than twice, or less "
            f"than half, what {before.year} and the other ages suggest."
        )
