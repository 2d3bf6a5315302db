"""The fit as long work: one part a chain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.errors import ConvergenceError
from kappakeep.core.work import Part, Progress, Work
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit
from kappakeep.models.bayesian.cells import observe
from kappakeep.models.bayesian.chain import chain
from kappakeep.models.bayesian.options import ChainOptions
from kappakeep.models.bayesian.smoother import draw_shock_factors
from kappakeep.models.bayesian.state import State
from kappakeep.models.bayesian.summary import summarise

# Longer chains are thinned to this many draws in all, so that memory does not grow with their length.
_MOST_KEPT = 4000
_SWEEPS_A_REPORT = 20


class Sampling(Work[Fit]):
    def __init__(self, model: ChainOptions, data: Dataset, shock_years: tuple[int, ...]) -> None:
        self._model, self._data, self._shock_years = model, data, shock_years
        self._observations = observe(data, shock_years, model.drift == "stochastic")

    @property
    def parts(self) -> int:
        return self._model.chains

    def run_part(self, number: int, progress: Progress) -> Part:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                kept = self._kept_states(number, progress)
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise ConvergenceError(
                "not_converged",
                f"Chain {number + 1} broke down ({error}). Check the data for extreme rates or weights.",
            ) from error
        return Part({name: np.stack([vars(state)[name] for state in kept]) for name in vars(kept[0])})

    def combine(self, parts: Sequence[Part]) -> Fit:
        draws = State(
            **{name: np.concatenate([part.arrays[name] for part in parts]) for name in parts[0].arrays}
        )
        return summarise(self._model, self._data, self._shock_years, self._observations, draws)

    def _kept_states(self, number: int, progress: Progress) -> list[State]:
        model, shocks = self._model, self._observations.shocks
        random, for_shocks = np.random.default_rng([model.seed, number]).spawn(2)
        sweeps, count = model.warmup + model.draws, min(model.draws, _MOST_KEPT // model.chains)
        wanted = {sweeps - 1 - k * model.draws // count for k in range(count)}
        kept = []
        for done, state in zip(
            range(sweeps), chain(self._observations.ordinary, model.warmup, random), strict=False
        ):
            if done % _SWEEPS_A_REPORT == 0:
                progress(done / sweeps)
            if done in wanted:
                kept.append(state)
        if shocks.ordinary.any():
            kept = [replace(state, factors=draw_shock_factors(shocks, state, for_shocks)) for state in kept]
        progress(1.0)
        return kept
