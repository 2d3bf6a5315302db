"""A backtest as work that several processes can share."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from kappakeep.core.arguments import checked_list
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConvergenceError, InputError, KappakeepError
from kappakeep.core.notices import in_order, notices_from
from kappakeep.core.public import public
from kappakeep.core.work import Part, Progress, Work, stage, unwatched
from kappakeep.data.dataset import Data, Dataset, as_dataset, in_years
from kappakeep.evaluation.age_bands import checked_bands
from kappakeep.evaluation.backtesting.assembling import assemble
from kappakeep.evaluation.backtesting.checks import check_models
from kappakeep.evaluation.backtesting.options import BacktestOptions, Split, splits, with_window_years
from kappakeep.evaluation.backtesting.prediction import Prediction, predict
from kappakeep.evaluation.backtesting.refitting import Refitter, groups
from kappakeep.evaluation.backtesting.results import Backtest, Design, Failure, Scored
from kappakeep.evaluation.backtesting.scoring import SUMS, score
from kappakeep.forecasting.from_fit import bootstrap_for
from kappakeep.models.base import Model, check_model
from kappakeep.models.registry import DEFAULT_MODEL

MOST_MODELS = 20
_MOST_FITS = 2000
# A part costs a worker some set-up, so quick fits go several at a time.
_QUICK_ORIGINS_A_PART = 4
_BREAKDOWNS = ("by_age", "by_horizon", "by_population")


@public(BacktestOptions)
def backtest(
    data: Data, models: Sequence[Model] = (DEFAULT_MODEL,), *, progress: Progress = unwatched, **options: Any
) -> Backtest:
    """Fit each model up to each origin, and score its forecast on the years that followed.

    >>> men = kk.synthetic_dataset().select("male")
    >>> test = kk.backtest(men, [kk.LeeCarter(), kk.CBD()], origin_range=(2009, 2010), horizon=5)
    >>> test.to_frame()[["model", "rmse_log"]].round(2)
            model  rmse_log
    0  lee-carter      0.04
    1         cbd      0.04
    """
    chosen = checked_list("models", models, "[kk.LeeCarter(), kk.CBD()]")
    for position, model in enumerate(chosen):
        check_model(model, f"models[{position}]")
    return BacktestWork(as_dataset(data), chosen, BacktestOptions(**options)).run(progress)


class BacktestWork(Work[Backtest]):
    """A part is one model at a run of origins."""

    def __init__(self, data: Dataset, models: Sequence[Model], options: BacktestOptions) -> None:
        options = with_window_years(options, data.years)
        bands = checked_bands(options.age_bands, data.ages)
        options = options.model_copy(update={"age_bands": bands, "bootstrap": options.resampling})
        scored = list(data.populations) if options.population is None else [data.resolve(options.population)]
        self._design = Design(data, scored, tuple(models), splits(options, data.years), options)
        _check_size(self._design)
        check_models(self._design)
        self._runs = [(i, run) for i, model in enumerate(models) for run in _runs(self._design, model)]

    @property
    def parts(self) -> int:
        return len(self._runs)

    def run_part(self, number: int, progress: Progress) -> Part:
        position, run = self._runs[number]
        arrays: dict[str, Floats] = {}
        remarks, failures = {}, []
        for split, found in predictions(self._design, self._design.models[position], run, progress):
            if isinstance(found, Failure):
                failures.append(asdict(found))
                continue
            scored = _scored(self._design, split, found)
            arrays |= {f"{name}_{split.origin}": getattr(scored, name) for name in _BREAKDOWNS}
            remarks[str(split.origin)] = {
                "converged": scored.converged,
                "notices": list(map(asdict, scored.notices)),
            }
        return Part(arrays, {"remarks": remarks, "failures": failures})

    def combine(self, parts: Sequence[Part]) -> Backtest:
        outcomes: list[dict[int, Scored | Failure]] = [{} for _ in self._design.models]
        for (position, run), part in zip(self._runs, parts, strict=True):
            failures = {each["origin"]: Failure(**each) for each in part.facts["failures"]}
            for origin in (split.origin for split in run):
                outcomes[position][origin] = failures.get(origin) or _restored(part, origin)
        return assemble(self._design, outcomes)


def predictions(
    design: Design, model: Model, run: Sequence[Split], progress: Progress
) -> Iterator[tuple[Split, dict[str, Prediction] | Failure]]:
    """At each origin in turn, the prediction for every scored population, or why there is none."""
    together = groups(model, design.data, design.populations)
    refitters = [Refitter(model, design.data, names, design.options) for names in together]
    for number, split in enumerate(run):
        found: dict[str, Prediction] = {}
        failures = []
        # A failure in one population does not stop the others, whose indexes must move on all the same.
        for step, refitter in enumerate(refitters, number * len(refitters)):
            watch = stage(progress, step, of=len(run) * len(refitters))
            watch(0.0)
            try:
                found |= _predicted(design, refitter, split, watch)
            except KappakeepError as error:
                whose = f"In population '{refitter.populations[0]}': " if len(refitters) > 1 else ""
                failures.append(Failure(split.origin, error.code, whose + error.detail))
        yield split, failures[0] if failures else found


def _predicted(design: Design, refitter: Refitter, split: Split, progress: Progress) -> dict[str, Prediction]:
    try:
        steps = 2 if design.options.uncertainty == "bootstrap" else 1
        fit = refitter.fit(split.fitted, stage(progress, 0, of=steps))
        if bootstrap := bootstrap_for(fit, design.options):
            fit = bootstrap.run(stage(progress, 1, of=steps))
        names = [name for name in refitter.populations if name in design.populations]
        return {name: predict(fit, name, split.scored, design.options) for name in names}
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        raise ConvergenceError(
            "not_converged", f"The calculation broke down ({error}). Try a simpler model, or more data."
        ) from error


def _scored(design: Design, split: Split, found: dict[str, Prediction]) -> Scored:
    observed = in_years(design.data, (int(split.scored[0]), int(split.scored[-1])), design.populations)
    cells = np.stack([score(found[name], observed.surface(name), design.options) for name in found], axis=1)
    by_horizon = np.zeros((len(SUMS), design.options.horizon))
    by_horizon[:, split.scored - split.origin - 1] = cells.sum(axis=(1, 2))
    notices = in_order(notice for each in found.values() for notice in each.notices)
    converged = all(each.converged for each in found.values())
    return Scored(cells.sum(axis=(1, 3)), by_horizon, cells.sum(axis=(2, 3)), converged, notices)


def _restored(part: Part, origin: int) -> Scored:
    by_age, by_horizon, by_population = (part.arrays[f"{name}_{origin}"] for name in _BREAKDOWNS)
    remarks = part.facts["remarks"][str(origin)]
    return Scored(by_age, by_horizon, by_population, remarks["converged"], notices_from(remarks["notices"]))


def _runs(design: Design, model: Model) -> list[Sequence[Split]]:
    """With `keep` each origin needs the one before, and one pass of a sequential model serves them all."""
    if design.options.keep is not None or (model.sequential and design.options.window_years is None):
        return [design.splits]
    size = 1 if _is_slow(design, model) else _QUICK_ORIGINS_A_PART
    return [design.splits[first : first + size] for first in range(0, len(design.splits), size)]


def _is_slow(design: Design, model: Model) -> bool:
    if design.options.uncertainty == "bootstrap":
        return True
    names = groups(model, design.data, design.populations)[0]
    # Data that the model refuses is reported at the origins at which it does so.
    with suppress(KappakeepError):
        return model.long_work(in_years(design.data, design.splits[-1].fitted, names), ()) is not None
    return False


def _check_size(design: Design) -> None:
    if not 1 <= len(design.models) <= MOST_MODELS:
        raise InputError(
            "invalid_option", f"There are {len(design.models)} models; give between 1 and {MOST_MODELS}."
        )
    sizes = len(design.models), len(design.splits), len(design.populations)
    if (fits := math.prod(sizes)) > _MOST_FITS:
        raise InputError(
            "backtest_too_large",
            f"Models × origins × populations is {' × '.join(map(str, sizes))} = {fits}, and the most is "
            f"{_MOST_FITS}. Narrow origin_range, raise every, or send the models in several backtests.",
        )
