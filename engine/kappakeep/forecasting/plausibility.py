"""Signs that a projection, though correctly computed, should not be relied on."""

from collections.abc import Iterator

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice, warning
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions

# No national population has kept up a change of this size, in log rates, for long.
_WILDEST_LEAP, _WILDEST_YEARLY_CHANGE = 0.7, 0.08
_RECENT_YEARS = 3
# Between these ages real rates rise with age, so a fall to this share of a younger age's is an artefact.
_RISING_AGES, _DEEPEST_DIP = (50, 100), 0.8
# So is a rise of log rates, across ten or more of those ages, that shrinks to this share of what it was.
_FEWEST_AGES, _FLATTEST_RISE = 10, 0.5
_ADVICE = "Compare with a simpler model, or leave out ages with few deaths."


def warnings(
    fit: Fit, population: str, projection: Projection, horizon: int, options: ProjectionOptions
) -> list[Notice]:
    central = projection.central(Cells.every(len(fit.ages), horizon)).reshape(-1, horizon)
    found = [*_wild_change(fit, population, central), *_falling_with_age(fit, central)]
    if options.dynamics.period == "independent-walks":
        found += _lost_correlation(fit, population, options)
    return found


def _wild_change(fit: Fit, population: str, central: Floats) -> Iterator[Notice]:
    recent = [t for t, year in enumerate(fit.years.tolist()) if year not in fit.shock_years][-_RECENT_YEARS:]
    change = np.log(central) - np.log(fit.rates(population=population)[:, recent]).mean(axis=1, keepdims=True)
    ahead = len(fit.years) - sum(recent) / len(recent) + np.arange(central.shape[1])
    excess = np.abs(change) - _WILDEST_LEAP - _WILDEST_YEARLY_CHANGE * ahead
    if excess.max() > 0:
        x, h = np.unravel_index(excess.argmax(), excess.shape)
        yield (
            warning(
                "implausible_change",
                f"the central rate at age {fit.ages[x]} in {fit.years[-1] + 1 + h} is "
                f"{np.exp(change[x, h]):.2g} times that of the last fitted years, which is implausible. "
                f"{_ADVICE}",
                [fit.ages[x]],
                [fit.years[-1] + 1 + h],
            )
        )


def _falling_with_age(fit: Fit, central: Floats) -> Iterator[Notice]:
    rising = (fit.ages >= _RISING_AGES[0]) & (fit.ages <= _RISING_AGES[1])
    shares = central[rising] / np.maximum.accumulate(central[rising])
    if shares.min(initial=1) < _DEEPEST_DIP:
        x, h = np.unravel_index(shares.argmin(), shares.shape)
        yield (
            warning(
                "rates_fall_with_age",
                f"in {fit.years[-1] + 1 + h} the central rate at age {fit.ages[rising][x]} is only "
                f"{shares[x, h]:.2g} times that of a younger age, which real rates never are. {_ADVICE}",
                [fit.ages[rising][x]],
                [fit.years[-1] + 1 + h],
            )
        )
    elif len(shares) >= _FEWEST_AGES:
        youngest, oldest = np.flatnonzero(rising)[[0, -1]]
        rises = np.log(central[oldest] / central[youngest])
        if rises[-1] < _FLATTEST_RISE * rises[0]:
            yield (
                warning(
                    "rates_flatten",
                    f"the central rate at age {fit.ages[oldest]} goes from {np.exp(rises[0]):.2g} times "
                    f"that at {fit.ages[youngest]} to only {np.exp(rises[-1]):.2g} times by "
                    f"{fit.years[-1] + len(rises)}, which is implausible. {_ADVICE}",
                    fit.ages[[youngest, oldest]],
                    [fit.years[-1] + len(rises)],
                )
            )


def _lost_correlation(fit: Fit, population: str, options: ProjectionOptions) -> Iterator[Notice]:
    cells, spreads = Cells.every(len(fit.ages), 1), []
    for period in ("independent-walks", "random-walk"):
        dynamics = options.dynamics.model_copy(update={"period": period})
        projection = fit.model.project(fit, population, 1, options.model_copy(update={"dynamics": dynamics}))
        lower, upper = projection.quantiles(cells, [0.25, 0.75]).rates
        spreads.append(np.log(upper / lower) + 1e-12)
    ratios = spreads[0] / spreads[1]
    if not 2**-0.5 < (worst := ratios[np.abs(np.log(ratios)).argmax()]) < 2**0.5:
        yield (
            warning(
                "correlation_lost",
                f"this model's period series move together, and independent walks make some intervals "
                f"{worst:.2g} times as wide as their history supports. Use the default, 'random-walk'.",
            )
        )
