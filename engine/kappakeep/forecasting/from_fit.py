"""The way in to every model's projection."""

from dataclasses import replace
from typing import TypeVar

from kappakeep.core.notices import in_order, info
from kappakeep.core.work import Progress, stage, unwatched
from kappakeep.forecasting.bootstrap.mixture import mixture
from kappakeep.forecasting.bootstrap.replicates import Bootstrap
from kappakeep.models.base import Fit, check_fit
from kappakeep.models.plausibility.checks import projection_notices
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions

_Options = TypeVar("_Options", bound=ProjectionOptions)


def with_defaults(fit: Fit, options: _Options) -> _Options:
    """The options with what depends on the fit filled in, so that a result can echo all its conventions."""
    check_fit(fit)
    model, dynamics = fit.model, options.dynamics
    model.check_projection(fit.data, options)
    period, uncertainty = dynamics.period or "random-walk", options.uncertainty or "drift"
    # A bootstrap stays in the options, to be refused by a model that has none.
    own = model.own_dynamics and uncertainty != "bootstrap"
    filled = {
        "dynamics": dynamics.model_copy(
            update={"period": None if own else period, "cohort": dynamics.cohort or model.cohort_dynamics}
        ),
        "uncertainty": None if own else uncertainty,
        "bootstrap": options.resampling,
        "population": fit.data.resolve(options.population),
    }
    return options.model_copy(update=filled)


def with_defaults_for_all(fit: Fit, options: _Options) -> _Options:
    """The same where a fit of several populations needs no `population`, since each life can name its own."""
    if options.population is not None or len(fit.data.populations) == 1:
        return with_defaults(fit, options)
    anyone = options.model_copy(update={"population": next(iter(fit.data.populations))})
    return with_defaults(fit, anyone).model_copy(update={"population": None})


def bootstrap_for(fit: Fit, options: ProjectionOptions) -> Bootstrap | None:
    """The refits that these options need, unless the fit already carries them."""
    if options.resampling is None or fit.replicates is not None:
        return None
    return Bootstrap(fit, options.resampling, options.seed)


def prepared(fit: Fit, options: ProjectionOptions, progress: Progress) -> Fit:
    """The fit with any replicates that it needs, for a caller that will project it more than once."""
    bootstrap = bootstrap_for(fit, options)
    return bootstrap.run(stage(progress, 0, 0)) if bootstrap else fit


def project(fit: Fit, horizon: int, options: ProjectionOptions, progress: Progress = unwatched) -> Projection:
    """No path is drawn yet, so `progress` hears only 0. That lets it cancel a bootstrap and its dynamics."""
    given, fit = fit, fit.model.to_project(fit)
    population, replicates = fit.data.resolve(options.population), prepared(fit, options, progress).replicates
    if options.uncertainty == "bootstrap" and replicates is not None:
        projection: Projection = mixture(fit, replicates, population, horizon, options, stage(progress, 0, 0))
    else:
        projection = fit.model.project(fit, population, horizon, options)
    notices = projection_notices(fit, population, projection, horizon, options)
    if fit is not given:
        notices.append(
            info(
                "penalised_stand_in",
                "The fit's γ is extreme, so this comes from a weakly penalised fit of the same data.",
            )
        )
    if options.dynamics.cohort and not fit.model.cohort_dynamics:
        notices.append(
            info(
                "cohort_dynamics_unused",
                f"dynamics.cohort has no effect, since the {fit.model.type} model has no γ.",
            )
        )
    return replace(projection, notices=in_order(notices))
