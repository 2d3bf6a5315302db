"""A backtest's result, from what each model found at each origin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.surface import PANDEMIC_YEARS, labels_of, weights_without
from kappakeep.evaluation.backtesting import ranking
from kappakeep.evaluation.backtesting.results import Backtest, Design, Failure, ModelResult, Outcomes, Scored
from kappakeep.evaluation.backtesting.scoring import measures_of
from kappakeep.evaluation.backtesting.verdict import verdict
from kappakeep.evaluation.point_errors import ZERO_CELLS
from kappakeep.models.base import Model


def assemble(design: Design, outcomes: Sequence[Outcomes]) -> Backtest:
    succeeded = [{origin for origin, it in each.items() if isinstance(it, Scored)} for each in outcomes]
    chosen, shared = ranking.comparable(succeeded)
    results = [
        _model_result(design, model, label, outcomes[i], shared if i in chosen else set())
        for i, (model, label) in enumerate(zip(design.models, ranking.labels(design.models), strict=True))
    ]
    overall = {each.label: each.measures for each in results if each.measures is not None}
    banded = {band: {results[i].label: results[i].by_age_band[band] for i in chosen} for band in design.bands}
    found = [
        each
        for band, measures in [(None, overall), *banded.items()]
        for each in ranking.disagreements(measures, band)
    ]
    level = design.options.level
    unconverged = [each.label for each, own in zip(results, outcomes, strict=True) if _unconverged(own)]
    return Backtest(
        ages=design.data.ages,
        populations=design.populations,
        origins=[split.origin for split in design.splits],
        compared_origins=sorted(shared),
        models=results,
        rankings=ranking.rank(overall, level),
        rankings_by_age_band={band: ranking.rank(measures, level) for band, measures in banded.items()},
        disagreements=found,
        scale_verdict=verdict(results, sorted(shared), level, found, unconverged),
        options=design.options.model_copy(update={"shock_years": design.options.shock_years or ()}),
        notices=(
            *design.data.notices,
            *_failure_notices(results),
            *_convergence_notices(results, outcomes),
            *_design_notices(design),
            *_cell_notices(design),
        ),
    )


def _model_result(
    design: Design, model: Model, label: str, outcomes: Outcomes, compared: set[int]
) -> ModelResult:
    scored = {origin: each for origin, each in outcomes.items() if isinstance(each, Scored)}
    own = ModelResult(
        model,
        label,
        by_origin={origin: measures_of(each.by_age.sum(axis=1)) for origin, each in scored.items()},
        failures=[each for each in outcomes.values() if isinstance(each, Failure)],
        notices_by_origin={origin: each.notices for origin, each in scored.items() if each.notices},
    )
    if not (pooled := [each for origin, each in scored.items() if origin in compared]):
        return own
    by_age = np.sum([each.by_age for each in pooled], axis=0)
    by_horizon = map(measures_of, np.sum([each.by_horizon for each in pooled], axis=0).T)
    by_population = map(measures_of, np.sum([each.by_population for each in pooled], axis=0).T)
    return replace(
        own,
        measures=measures_of(by_age.sum(axis=1)),
        by_age=dict(zip(design.data.ages.tolist(), map(measures_of, by_age.T), strict=True)),
        by_age_band={band: measures_of(by_age[:, rows].sum(axis=1)) for band, rows in design.bands.items()},
        by_horizon={horizon: each for horizon, each in enumerate(by_horizon, 1) if each.cells},
        by_population=dict(zip(design.populations, by_population, strict=True)),
    )


def _failure_notices(results: Sequence[ModelResult]) -> list[Notice]:
    return [
        warning(
            "model_failed",
            f"{each.label} failed at {listed(failure.origin for failure in each.failures)}, "
            + (
                "which is too often to compare it with other models. Its failures say why."
                if each.measures is None
                else "so every model's measures and rankings leave that out. Its failures say why."
            ),
            years=[failure.origin for failure in each.failures],
            prefix="",
        )
        for each in results
        if each.failures
    ]


def _convergence_notices(results: Sequence[ModelResult], outcomes: Sequence[Outcomes]) -> list[Notice]:
    """A sampled model gives a fit even if its chains have not mixed."""
    return [
        warning(
            "model_not_converged",
            f"{result.label} had not converged at {listed(origins)}, so its scores are unreliable. Its "
            "notes_by_origin say what to change.",
            years=origins,
        )
        for result, each in zip(results, outcomes, strict=True)
        if (origins := _unconverged(each))
    ]


def _unconverged(outcomes: Outcomes) -> list[int]:
    return [origin for origin, each in outcomes.items() if isinstance(each, Scored) and not each.converged]


def _design_notices(design: Design) -> list[Notice]:
    options, last, notices = design.options, design.data.years[-1], []
    short = [split.origin for split in design.splits if split.origin + options.horizon > last]
    if options.window == "contracting":
        notices.append(
            info(
                "one_year_scored",
                f"Every origin is scored on {design.splits[0].scored[0]} alone.",
                years=design.splits[0].scored[:1],
            )
        )
    elif short:
        notices.append(
            info(
                "short_horizons",
                f"The data ends in {last}, so origins from {short[0]} on are scored on fewer years.",
                years=short,
            )
        )
    separate = dict.fromkeys(model.type for model in design.models if not model.joint)
    if separate and len(design.populations) > 1:
        notices.append(
            info("fitted_separately", f"Fitted to each population separately: {listed(separate)}.")
        )
    return notices


def _cell_notices(design: Design) -> list[Notice]:
    scored = np.isin(design.data.years, np.concatenate([split.scored for split in design.splits]))
    shocks = scored & np.isin(design.data.years, design.options.shock_years or ())
    notices = (
        [
            info(
                "shock_years",
                f"Shock years ({listed(design.data.years[shocks])}) are not scored.",
                years=design.data.years[shocks],
            )
        ]
        if shocks.any()
        else []
    )
    pandemic = design.data.years[scored & np.isin(design.data.years, PANDEMIC_YEARS)]
    if design.options.shock_years is None and len(pandemic):
        message = (
            f"the pandemic's years ({listed(pandemic)}) are scored, which favours models whose rates were "
            "too high. Name them in shock_years to leave them out, or give [] to score them."
        )
        notices.append(warning("pandemic_scored", message, years=pandemic))
    for name in design.populations:
        surface = design.data.surface(name)
        used = weights_without(surface, design.options.shock_years or ()) > 0
        whose = f" in population '{name}'" if len(design.data.populations) > 1 else ""
        if (missing := scored & ~shocks & ~used).any():
            notices.append(
                info(
                    "cells_not_scored",
                    f"Cells with no data, no exposure or weight 0{whose} are not scored: "
                    f"{surface.name_cells(missing)}.",
                    *labels_of(surface, missing),
                )
            )
        if (zeros := scored & used & (surface.deaths == 0)).any():
            notices.append(
                info(
                    "zero_cells_not_scored",
                    f"There are no deaths{whose} at {surface.name_cells(zeros)}. {ZERO_CELLS}",
                    *labels_of(surface, zeros),
                )
            )
    return notices
