"""The posterior predictive: each path takes one stored draw, and innovations of its own."""

from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import info
from kappakeep.core.rates import bounded_rates
from kappakeep.models.base import Fit
from kappakeep.models.bayesian import cautions
from kappakeep.models.bayesian.state import State
from kappakeep.models.bayesian.summary import period_names, stored_draws
from kappakeep.models.common.jump_off import jump_off_notices, last_of, observed_shift
from kappakeep.projection.base import Cells, Motion
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK, EVERY_PATH, normals, stream
from kappakeep.projection.sampled import SampledProjection
from kappakeep.solvers.likelihoods import Poisson

_DRAWS, _INNOVATIONS = 0, 1


@dataclass(frozen=True, eq=False)
class PosteriorProjection(SampledProjection):
    """One population's. Every population's factors are simulated, so that a path is one scenario for all."""

    draws: State
    names: tuple[str, ...]
    members: tuple[int, ...]  # the factors in this population's predictor
    level: Floats  # [age, draw]: α, shifted if the jump-off is observed
    lead: int  # the shock years between the jump-off and the first forecast year
    horizon: int

    def period(self) -> dict[str, Floats]:
        return dict(zip(self.names, np.median(self._calm(), axis=2), strict=True))

    def motion(self) -> Motion:
        """Posterior medians. Only the common factor has a drift, which is that of the jump-off year."""
        figures, spreads = np.zeros((2, len(self.names))), np.median(np.sqrt(self.draws.variances), axis=0)
        figures[0, 0], figures[1, : len(spreads)] = np.median(self.draws.steps[:, 0, 0]), spreads
        return Motion(*(dict(zip(self.names, each, strict=True)) for each in figures.tolist()))

    def central(self, cells: Cells) -> Floats:
        """At the posterior mean of ln m, as the fitted rates are."""
        series = self._calm()
        moved = sum(series[factor] @ self.draws.loadings[:, factor] for factor in self.members)
        return bounded_rates((self.level.mean(axis=1) + moved / len(self.draws.alpha)).T[cells])

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        chosen, series = self._paths(seed, number, int(cells.steps.max(initial=0)) + 1)
        total = self.level[:, chosen][cells.ages]
        for factor in self.members:
            total += self.draws.loadings[chosen, factor].T[cells.ages] * series[factor][cells.steps]
        return bounded_rates(total[:, paths])

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        return dict(zip(self.names, self._paths(seed, number, self.horizon)[1][..., paths], strict=True))

    def _calm(self) -> Floats:
        """Every draw's path with no innovations."""
        return self._onwards(
            slice(None), np.zeros((self.lead + self.horizon, self.draws.variances.shape[1], 1))
        )

    def _paths(self, seed: int, number: int, steps: int) -> tuple[Ints, Floats]:
        """The draw behind each path, and its series. A block takes the draws in turn, in a random order."""
        count, series = self.draws.variances.shape
        chosen = np.resize(stream(seed, number, _DRAWS).permutation(count), BLOCK)
        scores = normals(seed, number, _INNOVATIONS, (self.lead + steps) * series).reshape(-1, series, BLOCK)
        return chosen, self._onwards(chosen, scores)

    def _onwards(self, chosen: Ints | slice, scores: Floats) -> Floats:
        """The factors and then the drift, `[series, step, path]`, from `scores[step, series, path]`."""
        draws = self.draws
        factors, steps = draws.factors[chosen, :, 0].T, draws.steps[chosen, :, 0].T.copy()
        persistence, count = draws.persistence[chosen].T, len(factors)
        series = np.empty((count + 1, len(scores), factors.shape[1]))
        for step, innovations in enumerate(scores * np.sqrt(draws.variances[chosen].T)):
            factors = steps + persistence * factors + innovations[:count]
            # A fixed drift has no innovation, and this sum is empty.
            steps[0] += innovations[count:].sum(axis=0)
            series[:count, step], series[count, step] = factors, steps[0]
        return series[:, self.lead :]


def project(fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> PosteriorProjection:
    draws, position = stored_draws(fit), list(fit.data.populations).index(population)
    jump = last_of(fit.internals["ordinary_years"])
    notices = [
        *cautions.dynamics_notices(fit.data, draws),
        info(
            "posterior_paths",
            f"Paths are from the posterior predictive, on {len(draws.alpha)} stored draws: they hold the "
            "innovations and the error of every parameter.",
        ),
        *jump_off_notices(fit, jump),
    ]
    projection = PosteriorProjection(
        notices=tuple(notices),
        seed=options.seed,
        simulations=options.simulations,
        draws=draws,
        names=tuple(period_names(fit.data)),
        members=(0, position + 1) if len(fit.data.populations) > 1 else (0,),
        level=draws.alpha[:, position].T,
        lead=len(fit.years) - 1 - jump,
        horizon=horizon,
    )
    return _from_observed(projection, fit, population, jump) if options.jump_off == "observed" else projection


def _from_observed(
    projection: PosteriorProjection, fit: Fit, population: str, jump: int
) -> PosteriorProjection:
    """Each draw takes its own residual, so that every path starts at the observed rate."""
    surface, draws = fit.data.surface(population), projection.draws
    at_jump = projection.level.T + (draws.loadings * draws.factors)[:, projection.members].sum(axis=1)
    shift, notices = observed_shift(fit, Poisson.of(surface, surface.cell_weights, "log"), jump, at_jump)
    return replace(projection, level=projection.level + shift.T, notices=(*projection.notices, *notices))
