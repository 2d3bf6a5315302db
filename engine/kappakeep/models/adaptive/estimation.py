"""From data to a fit: each population goes through the filter, and its last state is summed up."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from kappakeep.core.arrays import Floats, listed
from kappakeep.core.errors import InputError
from kappakeep.core.work import portion
from kappakeep.data.dataset import Dataset
from kappakeep.models.adaptive.central import likelihood, system_for, with_long_run
from kappakeep.models.adaptive.history import PERIOD_SERIES, PUBLISHED, History, filtered, moments
from kappakeep.models.adaptive.notices import REFILTERED, fit_notices
from kappakeep.models.adaptive.populations import series_name
from kappakeep.models.adaptive.settings import AdaptiveOptions
from kappakeep.models.adaptive.system import System
from kappakeep.models.base import Fit, Kept, Model
from kappakeep.models.diagnostics import diagnose
from kappakeep.models.parameters import ParameterInterval, Parameters
from kappakeep.solvers.likelihoods import Poisson

_LEVELS = (0.8, 0.95)


def check(options: AdaptiveOptions, data: Dataset) -> None:
    for name, surface in data.populations.items():
        if not (surface.cell_weights * np.nan_to_num(surface.deaths)).any():
            raise InputError(
                "sparse_data",
                f"Population '{name}' has no deaths in any usable cell. Widen age_range or year_range.",
            )
    if unknown := [name for name in options.reference if name not in data.populations]:
        raise InputError(
            "unknown_population",
            f"reference names {listed(map(repr, unknown))}, but the data has only "
            f"{listed(data.populations, 20)}. Put them in the data, beside the population that borrows.",
        )
    if options.reference and set(options.reference) >= set(data.populations):
        raise InputError(
            "invalid_option",
            "reference names every population, so none would borrow. Leave out those that should.",
        )


def estimate(
    model: Model, options: AdaptiveOptions, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None
) -> Fit:
    check(options, data)
    system, cells = (
        system_for(options, data),
        {name: likelihood(data, name) for name in data.populations},
    )
    earlier = kept.fit if kept and _goes_on_from(kept.fit, data, shock_years, cells) else None
    histories: dict[str, History] = {}
    for name, each in cells.items():
        before = History.of(earlier.internals, name) if earlier else None
        with portion(1 / (1.1 * len(cells) - len(histories))):  # The summaries take a tenth as long.
            histories[name] = filtered(system, data.years, *each.weighted, shock_years, before)
    parameters, notices = (
        _summary(options, data, histories)[0],
        fit_notices(options, data, shock_years, histories),
    )
    if kept and kept.groups:
        parameters = replace(
            parameters, period={**parameters.period, **_as_published(parameters, kept.fit, data)}
        )
        notices += [] if earlier else [REFILTERED]
    deaths, exposures, weights = np.hstack(
        [(each.deaths, each.exposures, each.weights) for each in cells.values()]
    )
    diagnostics = diagnose(
        Poisson(deaths, exposures, weights, "log"),
        np.exp(np.vstack([each.log_rates[1] for each in histories.values()])),
        float(sum(each.figure("parameters").sum() for each in histories.values())),
        int(max(each.figure("iterations").max() for each in histories.values())),
    )
    internals = {key: array for name, each in histories.items() for key, array in each.arrays(name).items()}
    return Fit(model, data, parameters, internals, shock_years, diagnostics, notices=tuple(notices))


def intervals(options: AdaptiveOptions, fit: Fit) -> list[ParameterInterval]:
    histories = {name: History.of(fit.internals, name) for name in fit.data.populations}
    sds = _summary(options, fit.data, histories)[1].by_name

    def bound(score: float) -> Parameters:
        groups = vars(fit.parameters).values()
        return Parameters(
            *({name: each + score * sds[name] for name, each in group.items()} for group in groups)
        )

    return [ParameterInterval(level, bound(-(z := ndtri((1 + level) / 2))), bound(z)) for level in _LEVELS]


def _goes_on_from(
    earlier: Fit, data: Dataset, shock_years: tuple[int, ...], cells: Mapping[str, Poisson]
) -> bool:
    """Whether the data only adds years to what the earlier fit saw."""
    count = len(earlier.years)
    return (
        np.array_equal(earlier.years, data.years[:count])
        and earlier.shock_years == tuple(year for year in shock_years if year <= earlier.years[-1])
        and all(
            np.array_equal(was, now[:, :count])
            for name, each in cells.items()
            for was, now in zip(likelihood(earlier.data, name).weighted, each.weighted, strict=True)
        )
    )


def _as_published(parameters: Parameters, earlier: Fit, data: Dataset) -> dict[str, Floats]:
    names = [series_name(series, population, data) for population in data.populations for series in PUBLISHED]
    stays, new = earlier.years >= data.years[0], data.years > earlier.years[-1]
    return {
        name: np.append(earlier.parameters.period[name][stays], parameters.period[name][new])
        for name in names
    }


def _summary(options: AdaptiveOptions, data: Dataset, histories: Mapping[str, History]) -> list[Parameters]:
    """The means of the named series, and their standard deviations."""
    system = system_for(options, data)
    groups: dict[str, dict[str, Floats]] = {"age": {}, "period": {}, "cohort": {}}
    for population, history in histories.items():
        state = history.state._replace(
            mean=with_long_run(system, options.long_run_improvement, history.state.mean)
        )
        found = {("period", name): history.period[:, row] for row, name in enumerate(PERIOD_SERIES)}
        found |= {
            key: np.array(moments(rows, state)) for key, rows in _shown(system, len(state.mean)).items()
        }
        for (group, name), both in found.items():
            groups[group][series_name(name, population, data)] = both
    return [
        Parameters(*({name: both[which].copy() for name, both in group.items()} for group in groups.values()))
        for which in (0, 1)
    ]


def _shown(system: System, size: int) -> dict[tuple[str, str], Floats]:
    """What a fit shows of the last year's state, as loadings on it."""
    state = np.eye(size)
    effects = (system.loading[:, None] * state[system.cohort] + state[system.fading])[::-1]
    return {
        ("age", "level"): system.trend(state),
        ("age", "current_improvement"): state[system.long_run] + state[system.current],
        ("age", "cohort_improvement"): system.cohort_improvement(state),
        ("age", "long_run_improvement"): state[system.long_run],
        ("age", "current_excess"): system.log_rates(state) - system.trend(state),
        ("cohort", "gamma"): effects - effects.mean(axis=0),
    }
