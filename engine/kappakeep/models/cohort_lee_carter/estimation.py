"""Fitting cohort Lee–Carter: the two steps of Basellini and Camarda, then the bootstrap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.rates import bounded_rates
from kappakeep.core.work import Part, Progress, stage
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit
from kappakeep.models.cohort_lee_carter import projection, steps
from kappakeep.models.cohort_lee_carter.lexis import Lexis, born_within, cohort_bounds, placeholder_notices
from kappakeep.models.cohort_lee_carter.options import CohortLeeCarterOptions
from kappakeep.models.common.smoothed import Estimation, bound_notices, shock_notices, surface_notices
from kappakeep.models.diagnostics import diagnose
from kappakeep.models.parameters import Estimates, Parameters
from kappakeep.solvers.factor_system import Factors
from kappakeep.solvers.outliers import FEWEST_VALUES
from kappakeep.solvers.signs import leading_signs
from kappakeep.solvers.smooth_factors import FactorProblem

_SUFFIXES = ("", "2")
_LAMBDAS = ("lambda_alpha", "lambda_beta", "lambda_beta2")
# The number of refits times the square of the number of unknowns, which is about what a fit costs.
_SLOW_WORK = 2e7
_SEARCH_REFITS = 100
# A β whose sum is a smaller share of its absolute sum would be blown up by Σβ = 1.
_LEAST_NET_SHARE = 1e-3


class CohortEstimation(Estimation):
    def __init__(self, model: CohortLeeCarterOptions, data: Dataset, shock_years: tuple[int, ...]) -> None:
        self.model, self.shock_years, whole = model, shock_years, data.surface()
        self.fixed = (model.lambda_alpha, model.lambda_beta, model.lambda_beta2)[: 1 + model.factors]
        if outside := [year for year in model.outlier_years or () if year not in whole.years]:
            raise InputError(
                "invalid_option",
                f"outlier_years names {listed(outside)}, but the data covers {span(whole.years)}. Name only "
                "years in it.",
            )
        self.bounds = cohort_bounds(whole, model.cohort_range, shock_years)
        # The last year stays, so that a forecast starts where it would for any other model.
        years = int(max(whole.years[0], self.bounds[0] + whole.ages[0])), int(whole.years[-1])
        self.surface = whole.select((int(whole.ages[0]), int(whole.ages[-1])), years)
        self.data = replace(data, populations={data.resolve(): self.surface})
        self.trimmed = years[0] > whole.years[0]
        self.first_lexis = self._lexis(list(model.outlier_years or ()))

    @property
    def is_slow(self) -> bool:
        ages, cohorts = self.first_lexis.years.shape
        work = (self.model.replicates + _SEARCH_REFITS) * (2 * ages + cohorts) ** 2
        # Two factors can need many steps on a surface of any size.
        return self.model.factors > 1 or bool(work > _SLOW_WORK)

    def run_part(self, number: int, progress: Progress) -> Part:
        outliers: list[int] | None = sorted(set(self.model.outlier_years or ()))
        if self.model.outlier_years is None:
            outliers = steps.find_outliers(self.first_lexis, self.fixed, stage(progress, 0, 0.2))
        lexis = self._lexis(outliers or [])
        found = steps.estimate(lexis, self.fixed, self.model.replicates, stage(progress, 0.2, 0.8))
        optimum, every = found.optimum, [found.optimum.factors, *found.replicates]
        return Part(
            {name: np.stack([getattr(each, name) for each in every]) for name in ("alpha", "beta", "kappa")},
            {
                "outliers": outliers,
                "lambdas": list(optimum.lambdas),
                "dimension": optimum.dimension,
                "bic": optimum.bic,
                "iterations": optimum.iterations,
                "steadied": found.steadied,
            },
        )

    def combine(self, parts: Sequence[Part]) -> Fit:
        [solved] = parts
        facts, outliers = solved.facts, list(solved.facts["outliers"] or [])
        lexis = self._lexis(outliers)
        alpha, beta, kappa = (solved.arrays[name] for name in ("alpha", "beta", "kappa"))
        factors = Factors(alpha[0], beta[0], kappa[0], np.zeros(0))
        estimates = _estimates(lexis.cohorts, alpha, beta, kappa)
        smoothing = dict(zip(_LAMBDAS, facts["lambdas"], strict=False))
        figures = diagnose(
            lexis.likelihood,
            bounded_rates(factors.log_rates),
            facts["dimension"],
            facts["iterations"],
            facts["steadied"],
        )
        notices = [
            *self.data.notices,
            *self._cohort_notices(lexis),
            *shock_notices(self.shock_years),
            *self._outlier_notices(facts["outliers"]),
            *bound_notices(smoothing, self.fixed, steps.BOUNDS),
            *self._solver_notices(solved, steps.largest_leap(lexis, factors)),
        ]
        return Fit(
            model=self.model,
            data=self.data,
            parameters=estimates.parameters,
            internals=estimates.internals,
            shock_years=tuple(year for year in self.shock_years if year >= self.surface.years[0]),
            diagnostics=replace(figures, smoothing=smoothing, outlier_years=outliers),
            notices=tuple(notices),
        )

    def _lexis(self, outliers: list[int]) -> Lexis:
        lexis = Lexis.of(self.surface, self.bounds, [*self.shock_years, *outliers])
        lexis.check_enough(self.surface, self.bounds, self.model.factors)
        return lexis

    def _cohort_notices(self, lexis: Lexis) -> list[Notice]:
        surface, (first, last) = self.surface, lexis.cohorts[[0, -1]]
        inside = born_within(surface, (first, last))
        modelled = f"The cohorts born in {first}–{last} are modelled."
        if self.trimmed:
            modelled += f" The fit starts in {surface.years[0]}, when the first is aged {surface.ages[0]}."
        notices = [info("cohorts_modelled", modelled), *placeholder_notices(surface, (first, last))]
        if len(gaps := np.setdiff1d(np.arange(first, last), lexis.cohorts)):
            notices.append(
                info(
                    "empty_cohorts",
                    f"The cohorts born in {listed(gaps)} have no usable cell, so their κ is interpolated.",
                )
            )
        return notices + surface_notices(surface, inside)

    def _outlier_notices(self, outliers: list[int] | None) -> list[Notice]:
        if outliers is None:
            return [
                info(
                    "no_outlier_search",
                    f"There was no search for outlier years, which needs {FEWEST_VALUES} years of data.",
                )
            ]
        source = "found in the period effect" if self.model.outlier_years is None else "given"
        return (
            [
                info(
                    "outlier_years",
                    f"The outlier years {source} ({listed(outliers, 30)}) have weight 0.",
                    years=outliers,
                )
            ]
            if outliers
            else []
        )

    def _solver_notices(self, solved: Part, leap: float) -> list[Notice]:
        notices = [
            info(
                "paper_bic",
                f"Basellini and Camarda's BIC, deviance + ln n × dimension, is {solved.facts['bic']:.1f}. "
                "The bic in diagnostics starts from −2 × the log-likelihood, as for every model.",
            )
        ]
        if solved.facts["steadied"]:
            notices.append(
                info(
                    "penalised",
                    "The data does not settle the κ of some cohorts, so this fit has a weak penalty on κ's "
                    "change from one cohort to the next.",
                )
            )
        if leap > steps.LARGEST_LEAP:
            notices.append(
                warning(
                    "erratic_cohorts",
                    f"completed rates differ by a factor of up to {np.exp(min(leap, 50)):.3g} between "
                    "neighbouring cohorts. Leave out ages with few deaths, or narrow cohort_range.",
                )
            )
        if failed := self.model.replicates + 1 - len(solved.arrays["alpha"]):
            notices.append(
                info(
                    "replicates_failed", f"{failed} bootstrap replicates did not converge, and are not used."
                )
            )
        return notices


def refit(fit: Fit, deaths: Floats) -> Estimates | None:
    """The fit on other deaths, with its cohorts, outlier years and λ held, and no replicates of its own."""
    surface, figures = replace(fit.data.surface(), deaths=deaths), fit.diagnostics
    alpha, beta, kappa = (fit.internals[name][0] for name in ("alpha", "beta", "kappa"))
    lexis = Lexis.of(surface, projection.modelled(fit), projection.skipped_years(fit))
    start = Factors(alpha, beta, kappa[:, fit.internals["estimated"] > 0], np.zeros(0))
    lambdas = tuple((figures.smoothing or {})[name] for name in _LAMBDAS[: 1 + len(beta)])
    if (found := FactorProblem(lexis.likelihood, figures.penalised).optimum(lambdas, start)) is None:
        return None
    return _estimates(lexis.cohorts, found[0].alpha[None], found[0].beta[None], found[0].kappa[None])


def _estimates(seen: Ints, alpha: Floats, beta: Floats, kappa: Floats) -> Estimates:
    """Row 0 of α, β and κ is the estimate, and the rest are its replicates. κ is along the cohorts `seen`."""
    cohorts, signs = np.arange(seen[0], seen[-1] + 1), _signs(beta[0], kappa[0])[:, None]
    beta = signs * beta
    kappa = signs * kappa @ np.stack([np.interp(cohorts, seen, unit) for unit in np.eye(len(seen))])
    internals = {
        "alpha": alpha,
        "beta": beta,
        "kappa": kappa,
        "estimated": np.isin(cohorts, seen).astype(np.float64),
        "first_cohort": cohorts[:1].astype(np.float64),
    }
    return Estimates(_parameters(alpha[0], beta[0], kappa[0]), internals)


def _signs(beta: Floats, kappa: Floats) -> Floats:
    """−β with −κ gives the same rates but mirrors a seed's paths, so the SVD must not choose between them.

    These are the signs that LAPACK's reflections gave release 0.1.0, whose seeds so keep their paths.
    """
    if len(beta) == 1:
        return -leading_signs(kappa)
    sign = leading_signs(beta[0])
    first, second = sign * beta[0], beta[1]
    reflected = second[1:] - first[1:] * second[0] / (1 + first[0])
    return np.array([sign, -leading_signs(reflected)])


def _parameters(alpha: Floats, betas: Floats, kappas: Floats) -> Parameters:
    """On the paper's scale, Σβ = 1."""
    age, cohort = {"alpha": alpha.copy()}, {}
    for suffix, beta, kappa in zip(_SUFFIXES, betas, kappas, strict=False):
        net, gross = beta.sum(), np.abs(beta).sum()
        scale = net if abs(net) > _LEAST_NET_SHARE * gross else np.copysign(gross, net)
        age[f"beta{suffix}"], cohort[f"kappa{suffix}"] = beta / scale, kappa * scale
    return Parameters(age=age, cohort=cohort)
