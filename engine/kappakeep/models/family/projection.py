"""From a fitted member of the family to its projection."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice, info
from kappakeep.models.base import Fit
from kappakeep.models.common.jump_off import jump_off_notices, last_of, observed_shift
from kappakeep.models.family.declaration import Age, Cohort, Declared, Period, evaluated
from kappakeep.models.family.posing import bridged, fitted_terms, times_of
from kappakeep.projection.gaussian import Driver, GaussianProjection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.time_series.walks import cohort_process, period_process
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.terms import Term, positions

_TRENDS_NOTICE = info(
    "joint_trends",
    "The slow trends in κ and γ that offset each other go on together (joint_trends), and the dynamics apply "
    "to the departures from them.",
)


def project(
    fit: Fit,
    declared: Sequence[Declared],
    likelihood: Likelihood,
    horizon: int,
    options: ProjectionOptions,
    trends: Mapping[str, Floats] | None = None,
) -> GaussianProjection:
    """A series named in `trends` follows that known path, and the dynamics apply to the departures."""
    ages, years = len(fit.ages), len(fit.years)
    terms = list(zip(declared, fitted_terms(fit, declared), strict=True))
    jump = last_of(fit.internals["ordinary_years"])
    paths = {each.name: np.zeros(len(term.series) + horizon) for each, term in terms} | dict(trends or {})
    periods = [pair for pair in terms if isinstance(pair[0], Period)]
    period, notices = _period_driver(fit, periods, paths, jump, options)
    notices += [*[_TRENDS_NOTICE] * bool(trends), *jump_off_notices(fit, jump)]

    drivers = [period]
    known, at_jump = np.full((ages, horizon), likelihood.shift), np.zeros(ages)
    for each, (_, term) in zip(evaluated(declared, fit.ages, times_of(fit, horizon)), terms, strict=True):
        series = term.series
        if isinstance(each, Age):
            known += term.loading[:, None] * np.asarray(each.times)[years:]
        elif isinstance(each, Cohort):
            driver, estimated = _cohort_driver(fit, each, term, paths[each.name], options)
            drivers.append(driver)
            notices.append(
                info(
                    "gamma_projected",
                    f"γ is projected for the cohorts born after {fit.cohorts[len(estimated) - 1]}.",
                )
            )
            # The process adds the γ of later cohorts, so here they count as 0.
            gamma = np.pad(estimated, (0, driver.process.mean.size))
            known += term.loading[:, None] * gamma[positions(True, ages, years + horizon)[:, years:]]
            # The residual is measured from the γ that the forecast will use, or the edge would count twice.
            series = np.concatenate([estimated, driver.process.mean[0]])
        at_jump += term.loading * series[jump + (np.arange(ages)[::-1] if term.by_cohort else 0)]

    if options.jump_off == "observed":
        shift, fallback_notices = observed_shift(fit, likelihood, jump, at_jump)
        known, notices = known + shift[:, None], notices + fallback_notices
    return GaussianProjection(tuple(notices), known, tuple(drivers), likelihood.link)


def _period_driver(
    fit: Fit,
    terms: Sequence[tuple[Declared, Term]],
    trends: Mapping[str, Floats],
    jump: int,
    options: ProjectionOptions,
) -> tuple[Driver, list[Notice]]:
    history = np.where(fit.internals["ordinary_years"], [term.series for _, term in terms], np.nan)
    paths = np.array([trends[each.name] for each, _ in terms])
    past, ahead = paths[:, : jump + 1], paths[:, jump + 1 :]
    process, notices = period_process(
        history[:, : jump + 1] - past, ahead.shape[1], options.dynamics, options.drift_error
    )
    lead = len(fit.years) - 1 - jump
    process = replace(process, mean=process.mean + ahead, drift=process.drift + ahead[:, 0] - past[:, -1])
    names, loadings = tuple(each.name for each, _ in terms), np.array([t.loading for _, t in terms]).T
    return Driver(names, process, loadings, np.full(len(fit.ages), lead), is_period=True), notices


def _cohort_driver(
    fit: Fit, declared: Cohort, term: Term, trend: Floats, options: ProjectionOptions
) -> tuple[Driver, Floats]:
    """The process of the cohorts after the last one whose γ can be trusted, and γ up to that one.

    A cohort with no γ, or with an unreliable one amid those that are trusted, takes it from its neighbours.
    """
    trusted = fit.internals["trusted_gamma"]
    count = last_of(trusted) + 1
    process = cohort_process(
        np.where(trusted, term.series, np.nan)[:count] - trend[:count],
        len(trend) - count,
        options.dynamics,
        options.drift_error,
    )
    process = replace(process, mean=process.mean + trend[count:])
    lead = positions(True, len(fit.ages), 1)[:, 0] + len(fit.years) - count
    driver = Driver((declared.name,), process, term.loading[:, None], lead, is_period=False)
    usable = np.where(trusted.cumsum() > 0, trusted, fit.internals["has_gamma"]) > 0
    return driver, bridged(term.series, usable, trend[: len(usable)])[:count]
