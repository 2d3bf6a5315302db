"""How far a new year is from what the last vintage expected, and a warning when that is far.

`plausibility` refuses what no real year does. This measures what a real year seldom does, and refuses
nothing. `validation/surprise.py` counts the true years that warn and the wrong ones that do not.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints, listed, span
from kappakeep.core.errors import KappakeepError
from kappakeep.core.notices import Notice, warning
from kappakeep.data.dataset import Dataset
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.index.plausibility import used_counts
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions

# The scores that warn. Deaths go missing more readily than they are invented, and real years err upwards.
_FEW_DEATHS, _MANY_DEATHS, _AGES, _EXPOSURE, _COHORTS = -2.6, 3.2, 5.0, 4.0, 3.0
_LARGEST_SHOCK = 1.25
_YEARS, _BAND = 20, 5
# Standard deviations in logarithms, for all ages and for a band against the rest: a year's own noise, a
# lasting step, a step in the trend, the trend itself, and the level about the forecast.
_SPREADS = np.array([[0.014, 0.008, 0.002, 0.02, 0.05], [0.008, 0.012, 0.002, 0.02, 0.2]])
_AFTER_SHOCK = 0.025
_PRIOR_YEARS, _LARGEST_PRECEDENT, _MEDIAN_SQUARE = 6, 3.0, 0.455
_EXPOSURE_YEARS, _LEAST_EXPOSURE_SD, _LEAST_ROUGHNESS, _FEWEST_PAIRS = 5, 0.008, 0.001, 5
_MISSING_SHARE, _MISSING_DEATHS, _COPIED_DEATHS = 0.02, 20, 100


@dataclass(frozen=True)
class Surprise:
    """One new year of one population, against the last vintage. None is what could not be measured.

    Scores are in standard deviations, and allow for Poisson noise and for the index's own past.
    """

    year: int
    population: str
    actual_deaths: float
    expected_deaths: float | None
    """The last vintage's central forecast, on the exposures that were sent."""
    deaths_ratio: float | None
    """Actual over expected."""
    deaths_score: float | None
    """Negative for too few deaths. It allows for how the last years stand to the forecast."""
    age_band_score: float | None
    """The same for the five ages that are furthest out of line with the others."""
    exposure_ratio: float | None
    """Exposure over what the same cohorts had a year before, less their usual loss."""
    exposure_score: float | None
    """Negative for too little exposure."""
    cohort_score: float | None
    """Positive if the cohorts' sizes fit another year better than this one."""
    large: bool
    """Whether the year drew the warning `surprising_year`."""


def surprises(
    fit: Fit, stored: Dataset, history: Dataset, shock_years: Collection[int]
) -> tuple[tuple[Surprise, ...], list[Notice]]:
    """For the years of `history` after those `stored`, of which `fit` is the last vintage's."""
    first, years = len(stored.years), history.years
    found, notices = [], []
    for name, surface in stored.populations.items():
        # As stored, not as restated, so that a whole history which is a year out shows too.
        counts = used_counts(history.surface(name))
        counts[..., :first] = used_counts(surface)
        forecast = _forecast(fit, name, len(years) - first)
        shocks = np.array([year in shock_years for year in years.tolist()])
        ordinary = ~shocks
        for t in range(first, len(years)):
            past = np.flatnonzero(ordinary[:t])[-_YEARS:]
            rates = None if forecast is None else forecast[:, t - first]
            with np.errstate(all="ignore"):
                surprise, causes, ages = _measured(
                    int(years[t]), name, stored.ages, counts[..., : t + 1], rates, past, shocks[: t + 1]
                )
            found.append(surprise)
            if causes:
                ordinary[t] = False
                whose = f" ({name})" if len(stored.populations) > 1 else ""
                message = f"{years[t]}{whose} is surprising, and a stored κ is permanent. {' '.join(causes)}"
                notices.append(warning("surprising_year", message, ages, [years[t]]))
    return tuple(sorted(found, key=lambda each: each.year)), notices


def _forecast(fit: Fit, population: str, horizon: int) -> Floats | None:
    """Central rates, `[age, step]`; None if the fit cannot be projected, as with very few years."""
    try:
        fit = fit.model.to_project(fit)
        options = with_defaults(fit, ProjectionOptions(population=population))
        projection = fit.model.project(fit, population, horizon, options)
        return projection.central(Cells.every(len(fit.ages), horizon)).reshape(-1, horizon)
    except (KappakeepError, np.linalg.LinAlgError):
        return None


def _measured(
    year: int, name: str, ages: Ints, counts: Floats, rates: Floats | None, past: Ints, shocks: Flags
) -> tuple[Surprise, list[str], list[int]]:
    """The last year of `counts`: its surprise, what is wrong with it, and the ages concerned."""
    deaths, exposures = counts
    actual = deaths[:, -1].sum()
    expected = np.nan if rates is None else rates @ exposures[:, -1]
    if rates is None:
        rates = np.nan_to_num(deaths[:, past].sum(axis=1) / exposures[:, past].sum(axis=1))
    starts = np.arange(max(len(ages) // _BAND, 1)) * _BAND
    misses, scores = _death_scores(counts, rates, past, starts, bool(shocks[-3:-1].any()))
    worst = int(np.abs(scores[1:]).argmax())
    exposure_ratio, exposure_score, cohort_score, years_out = _exposure_scores(exposures)

    causes, concerned = [], []
    if cohort_score > _COHORTS:
        causes.append(
            f"The cohorts' sizes in its exposures fit {year + years_out} better than {year}, by "
            f"{cohort_score:.1f} standard deviations. Check the year of the exposures and of the deaths, and "
            "that the ages are not shifted by one."
        )
    if abs(exposure_score) > _EXPOSURE:
        causes.append(
            f"Exposures are {_off(exposure_ratio)} what {year - 1} leads to ({exposure_score:+.1f} standard "
            "deviations). Check that they cover the same people, and whether a census has revised them."
        )
    excused = shocks[-1] and not actual > _LARGEST_SHOCK * expected
    if scores[0] < _FEW_DEATHS or (scores[0] > _MANY_DEATHS and not excused):
        against = f"{actual:,.0f} deaths" + (f" for a forecast of {expected:,.0f}" if expected > 0 else "")
        causes.append(
            f"It has {against}: {_off(np.exp(misses[0]))} what the last years lead to ({scores[0]:+.1f} "
            "standard deviations). "
            + (
                "Check for late registrations, or a missing month or region."
                if scores[0] < 0
                else "Check for deaths counted twice."
                + " A real shock, like a pandemic, belongs in shock_years." * (not shocks[-1])
            )
        )
    if abs(scores[1 + worst]) > _AGES * (2 if shocks[-1] else 1):
        band = np.split(ages, starts[1:])[worst]
        concerned += band.tolist()
        causes.append(
            f"Deaths at ages {span(band)} are {_off(np.exp(misses[1 + worst]))} what the other ages suggest "
            f"({scores[1 + worst]:+.1f} standard deviations). Check for missing or doubled rows."
        )
    if actual > _COPIED_DEATHS and (deaths[:, -1] == deaths[:, -2]).all():
        causes.append(f"Its deaths are exactly those of {year - 1}. Check that their file is the new one.")
    lost = (exposures[:, -1] == 0) & (exposures[:, -2] > 0)
    if (held := deaths[lost, -2].sum()) > max(_MISSING_SHARE * deaths[:, -2].sum(), _MISSING_DEATHS):
        concerned += ages[lost].tolist()
        causes.append(
            f"It has no usable cell at age {listed(ages[lost])}, where {year - 1} had {held:,.0f} deaths, so "
            "κ rests on the other ages. Check for missing rows."
        )
    figures = (
        *(expected, actual / expected, scores[0], scores[1 + worst] if len(starts) > 1 else np.nan),
        *(exposure_ratio, exposure_score, cohort_score),
    )
    a, b, c, d, e, f, g = (float(each) if np.isfinite(each) else None for each in figures)
    return (
        Surprise(year, name, float(actual), a, b, c, d, e, f, g, bool(causes)),
        causes,
        sorted({*concerned}),
    )


def _off(ratio: float) -> str:
    return f"{abs(ratio - 1):.1%} {'below' if ratio < 1 else 'above'}"


def _death_scores(
    counts: Floats, rates: Floats, past: Ints, starts: Ints, after_shock: bool
) -> tuple[Floats, Floats]:
    """The last year's miss in logarithms, and its score: for all ages, then each band against the rest.

    Every year is set against the same forecast rates, which gives a series that should arrive at 0. It is
    taken for a drifting trend with noise, so the Cholesky factor of its covariance gives each year's miss
    from the years before it. That removes the forecast's standing bias, and the past misses set the scale.
    """
    columns = np.append(past, counts.shape[2] - 1)
    cells = counts[..., columns] * (counts[1, :, -1:] > 0)
    cells[1] *= rates[:, None]
    bands = np.add.reduceat(cells, starts, axis=1)
    total = bands.sum(axis=1, keepdims=True)
    # Half a death keeps every logarithm finite.
    parts = np.concatenate([total, bands, total - bands], axis=1) + 0.5
    series, noise, n = np.log(parts[0] / parts[1]), 1 / np.sqrt(parts[0] * parts[1]), len(starts) + 1
    series[1:n] -= series[n:]
    noise[1:n] += noise[n:]
    noise[0, -1] += after_shock * _AFTER_SHOCK**2

    covariance = _covariances(tuple((columns[-1] - columns).tolist()), len(starts))
    try:
        factor = np.linalg.cholesky(covariance + noise[:n, None] * np.eye(len(columns)))
        steps = np.linalg.solve(factor, series[:n, :, None])[..., 0]
    except np.linalg.LinAlgError:
        return np.full(n, np.nan), np.full(n, np.nan)
    # The first two years only find the level and the trend. One wild year must not excuse the next.
    precedents = np.sort(steps[:, 2:-1] ** 2)
    middle = (precedents.shape[1] - 1) // 2
    typical = np.maximum(precedents[:, middle : middle + 1] / _MEDIAN_SQUARE, 1)
    precedents = np.minimum(precedents, _LARGEST_PRECEDENT**2 * typical)
    scale = np.sqrt((_PRIOR_YEARS + precedents.sum(axis=1)) / (_PRIOR_YEARS + precedents.shape[1]))
    return steps[:, -1] * factor[:, -1, -1], steps[:, -1] / scale


@lru_cache(maxsize=16)
def _covariances(years_ago: tuple[int, ...], bands: int) -> Floats:
    """`[series, year, year]` without Poisson noise, from a term for each of `_SPREADS`."""
    ago = np.array(years_ago, dtype=float)
    near, both = np.minimum.outer(ago, ago), np.outer(ago, ago)
    terms = [np.eye(len(ago)), near, near * (both / 2 - near**2 / 6), both, np.ones_like(both)]
    return np.tensordot(_SPREADS**2, terms, 1).repeat([1, bands], axis=0)


def _exposure_scores(exposures: Floats) -> tuple[float, float, float, int]:
    """The last year's ratio and score in total; its cohorts' score, and how many years out they look."""
    if exposures.shape[1] < 3:
        return np.nan, np.nan, np.nan, 0
    recent = exposures[:, -_EXPOSURE_YEARS - 2 :]
    logs = np.log(np.where(recent > 0, recent, np.nan))
    moves = logs[1:, 1:] - logs[:-1, :-1]
    known = np.isfinite(moves[:, :-1])
    usual = np.where(known, moves[:, :-1], 0).sum(axis=1) / known.sum(axis=1)
    departures = moves - usual[:, None]
    seen = np.isfinite(departures)
    sent = np.where(seen, recent[1:, 1:], 0)
    expected = np.where(seen, sent * np.exp(-departures), 0).sum(axis=0)
    totals = np.log(sent.sum(axis=0) / expected)
    before = totals[:-1][np.isfinite(totals[:-1])]
    variance = _LEAST_EXPOSURE_SD**2 + 2 * (before @ before) / max(len(before) - 1, 1) + 1 / expected[-1]

    # The exposures that this year, the last and the next should have, against those sent. A census moves
    # neighbouring ages together, so only the steps from one age to the next are compared.
    lately = (moves[:, -2] + moves[:, -3:][:, 0]) / 2
    due = logs[:-1, -2] + lately
    rivals = np.diff([due[1:], logs[2:, -2], due[:-1] + lately[1:]] - logs[2:, -1])
    rivals = rivals[:, np.isfinite(rivals).all(axis=0)]
    if rivals.shape[1] < _FEWEST_PAIRS:
        return np.exp(totals[-1]), totals[-1] / np.sqrt(variance), np.nan, 0
    right, *wrong = np.log(np.abs(rivals).mean(axis=1) + _LEAST_ROUGHNESS)
    score = (right - min(wrong)) * np.sqrt(rivals.shape[1])
    return np.exp(totals[-1]), totals[-1] / np.sqrt(variance), score, -1 if wrong[0] < wrong[1] else 1
