"""What the Poisson models of several populations share."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.core.errors import in_population
from kappakeep.core.notices import Notice, info
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Range
from kappakeep.models.base import Fit
from kappakeep.models.common.jump_off import last_of
from kappakeep.models.diagnostics import Diagnostics, diagnose
from kappakeep.models.family import projection
from kappakeep.models.family.declaration import Declared
from kappakeep.models.family.layout import Layout, lay_out
from kappakeep.models.family.layout_notices import layout_notices
from kappakeep.models.family.sufficiency import Narrowing, check_enough
from kappakeep.projection.gaussian import GaussianProjection
from kappakeep.projection.options import Dynamics, ProjectionOptions
from kappakeep.projection.time_series.linear import Process
from kappakeep.solvers.likelihoods import Likelihood, Poisson


def own(series: str, population: str) -> str:
    """The name of one population's own series."""
    return f"{series}.{population}"


def lay_out_all(data: Dataset, shock_years: Sequence[int]) -> dict[str, Layout]:
    """A year in which some population has no usable cell is left out for all, so that they stay in step."""
    no_cohorts = np.zeros(len(data.ages) + len(data.years) - 1, dtype=np.bool_)
    layouts = {name: lay_out(each, shock_years, None, no_cohorts) for name, each in data.populations.items()}
    shared = ~np.any([layout.empty for layout in layouts.values()], axis=0)
    return {
        name: replace(layout, weights=layout.weights * shared, ordinary=layout.ordinary & shared)
        for name, layout in layouts.items()
    }


def checked_layouts(
    data: Dataset, shock_years: Sequence[int], declared: Sequence[Declared]
) -> dict[str, Layout]:
    """Those that lack whole years are checked first, so that an error names the population at fault."""

    def narrowed(ages: Range) -> Iterable[Layout]:
        return lay_out_all(data.select(age_range=ages), shock_years).values()

    layouts = lay_out_all(data, shock_years)
    for name in sorted(layouts, key=lambda name: data.surface(name).cell_weights.any(axis=0).sum()):
        with in_population(name) if len(layouts) > 1 else nullcontext():
            check_enough(layouts[name], declared, narrowing=Narrowing(narrowed))
    return layouts


def population_notices(layouts: Mapping[str, Layout]) -> list[Notice]:
    """A notice that holds for every population is given once, and any other names its population."""
    notices = {name: layout_notices(layout, None) for name, layout in layouts.items()}
    worded = [
        notice
        if all(notice in others for others in notices.values())
        else replace(notice, message=f"In population '{name}': {notice.message}")
        for name, each in notices.items()
        for notice in each
    ]
    present = [layout.surface.cell_weights.any(axis=0) for layout in layouts.values()]
    if (partial := np.ptp(np.array(present, dtype=np.int64), axis=0) > 0).any():
        years = next(iter(layouts.values())).surface.years[partial]
        worded.append(
            info(
                "years_not_shared",
                f"In {listed(years)} not every population has data, so that of the others is left out too.",
                years=years,
            )
        )
    return list(dict.fromkeys(worded))


def population_likelihood(fit: Fit, population: str) -> Likelihood:
    layout = lay_out_all(fit.data, fit.shock_years)[population]
    return Poisson.of(layout.surface, layout.weights, "log")


def stacked(layouts: Mapping[str, Layout]) -> Likelihood:
    """Every population's cells, one below the other."""
    parts = [Poisson.of(layout.surface, layout.weights, "log") for layout in layouts.values()]
    deaths, exposures, weights = np.hstack([(part.deaths, part.exposures, part.weights) for part in parts])
    return Poisson(deaths, exposures, weights, "log")


def diagnose_all(
    layouts: Mapping[str, Layout], rates: Sequence[Floats], parameters: int, steps: int, penalised: bool
) -> Diagnostics:
    return diagnose(stacked(layouts), np.vstack(rates), parameters, steps, penalised)


def period_history(fit: Fit) -> tuple[Floats, int]:
    """Every period series up to the jump-off year, NaN where not ordinary; and how many years follow it."""
    ordinary = fit.internals["ordinary_years"] > 0
    end = last_of(ordinary) + 1
    return np.where(ordinary, list(fit.parameters.period.values()), np.nan)[:, :end], len(ordinary) - end


def driven_by(
    process: Process,
    fit: Fit,
    population: str,
    declared: Sequence[Declared],
    horizon: int,
    options: ProjectionOptions,
) -> GaussianProjection:
    """One population's projection, on a process of all the fit's period series.

    `declared` lists them all, with a loading of 0 for other populations' own. Every population then draws the
    same innovations, so that a path is one scenario for all.
    """
    surface = fit.data.surface(population)
    observed = Poisson.of(surface, surface.cell_weights, "log")
    plain = projection.project(
        fit, declared, observed, horizon, options.model_copy(update={"dynamics": Dynamics()})
    )
    return replace(plain, drivers=(replace(plain.drivers[0], process=process),))
