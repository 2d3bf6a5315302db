"""What an adaptive fit and its projections tell their reader."""

from collections.abc import Iterator, Mapping

import numpy as np

from kappakeep.core.arrays import listed
from kappakeep.core.notices import Notice, Notices, info, warning
from kappakeep.data.dataset import Dataset
from kappakeep.models.adaptive.central import CentralPaths, system_for
from kappakeep.models.adaptive.history import History, moments
from kappakeep.models.adaptive.populations import correlations, couples, lenders, of_other_sex
from kappakeep.models.adaptive.settings import AdaptiveOptions
from kappakeep.models.common.data_notices import convention_notices, left_out_notices

_FEWEST_YEARS = 10
_VAGUEST_LEVEL = 0.25
_WIDE_GAP = 0.1

REFILTERED = info(
    "refiltered",
    "Earlier years or their shocks changed, or left the window, so the state was filtered afresh. Published "
    "values stay as they were, and the new ones follow from the fresh state.",
)
_FILTERED = info(
    "filtered",
    "Fitted rates and period series are filtered: each year's use only the data up to that year. Series by "
    "age and by cohort are as of the last year, and use all the data.",
)


def fit_notices(
    options: AdaptiveOptions, data: Dataset, shock_years: tuple[int, ...], histories: Mapping[str, History]
) -> list[Notice]:
    found = [*data.notices, _FILTERED, *_excess(options, shock_years)]
    for name, history in histories.items():
        surface = data.surface(name)
        own = [*left_out_notices(surface), *_of_population(options, data, name, shock_years, history)]
        found += [
            *(_about(name, each) if len(histories) > 1 else each for each in own),
            *convention_notices(surface),
        ]
    if len(histories) > 1:
        among = correlations(options.settings, list(histories.values()), data.years, shock_years)
        low, high = (f"{each:.2f}" for each in np.sort(among[np.triu_indices(len(among), 1)])[[0, -1]])
        message = (
            f"The populations' yearly noise has a correlation of {low if low == high else f'{low} to {high}'}"
            f", and their trends have {options.settings.trend_correlation:.0%} of that."
        )
        found.append(info("correlated_paths", message))
    return found


def projection_notices(paths: CentralPaths, population: str) -> Notices:
    options, fit = paths.model, paths.fit
    found = list(_excess(options, fit.shock_years))
    if paths.from_observed:
        found += paths.jump_off(population)[1]
    if (rate := options.long_run_improvement) is not None:
        message = f"Improvement tends to the given {rate:.2%} a year to age 85, tapering to 0 at 110."
        found.append(info("long_run_given", message))
    if others := lenders(population, options.reference):
        found += _borrowing(paths, population, others)
    for men, women in couples(list(fit.data.populations)):
        if population in (men, women):
            message = f"On the central path, '{men}' never falls below '{women}': where it would, they meet."
            found.append(info("sexes_in_order", message))
    return tuple(found)


def _borrowing(paths: CentralPaths, population: str, others: list[str]) -> Iterator[Notice]:
    convergence = paths.model.settings.convergence
    yield info(
        "borrowed_improvement",
        f"'{population}' takes {paths.share(population):.0%} of its improvement from {listed(others)}, and "
        f"closes {convergence:.1%} of its gap to their level each year.",
    )
    own, *theirs = (paths.system.trend(paths.mean(name)).mean() for name in (population, *others))
    if convergence and of_other_sex(population, others):
        yield warning(
            "reference_of_other_sex",
            f"'{population}' has no reference of its own sex, so it drifts towards the other's rates. Add "
            "one, or set settings.convergence to 0.",
        )
    elif convergence and (lighter := -np.expm1(own - np.mean(theirs))) > _WIDE_GAP:
        yield warning(
            "advantage_fades",
            f"'{population}' has rates {lighter:.0%} below its references', and the forecast lets that fade, "
            "which lowers annuities. If it should last, as insured lives' does, set settings.convergence "
            "to 0.",
        )


def _excess(options: AdaptiveOptions, shock_years: tuple[int, ...]) -> Iterator[Notice]:
    if shock_years:
        lasting = f"{options.lasting_excess:.0%}" if options.lasting_excess else "none"
        yield info(
            "shock_years",
            f"Shock years ({listed(shock_years)}) add an excess to the rates, and leave the trend alone. "
            f"Of that excess {lasting} lasts, and the rest keeps {options.excess_retention:.0%} of its size "
            "each year. Set shock_years, excess_retention or lasting_excess to judge otherwise.",
            years=shock_years,
        )


def _of_population(
    options: AdaptiveOptions, data: Dataset, name: str, shock_years: tuple[int, ...], history: History
) -> Iterator[Notice]:
    ordinary = data.surface(name).cell_weights.any(axis=0) & ~np.isin(data.years, shock_years)
    if not ordinary.any():
        yield warning(
            "only_shock_years",
            "every year is a shock year, so the excess cannot be told from the level, and most of it is "
            "taken to last. Add earlier years.",
        )
    elif ordinary.sum() < _FEWEST_YEARS and not lenders(name, options.reference):
        yield info(
            "short_history",
            f"With {ordinary.sum()} ordinary years, improvement is mostly that of the settings, which come "
            "from rich countries. A reference with a longer history would say more.",
        )
    system = system_for(options, data)
    sds = moments(system.trend(np.eye(len(history.state.mean))), history.state)[1]
    if (vague := sds > _VAGUEST_LEVEL).any():
        yield warning(
            "too_few_deaths",
            f"at age {listed(data.ages[vague])} there are too few deaths to place the rate within a factor "
            f"of {np.exp(2 * _VAGUEST_LEVEL):.1f}. Add years or lives, or leave those ages out.",
            data.ages[vague],
        )


def _about(population: str, notice: Notice) -> Notice:
    return Notice(
        notice.code, notice.severity, f"{notice.message} (In '{population}'.)", notice.ages, notice.years
    )
