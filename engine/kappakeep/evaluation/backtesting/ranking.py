"""Which model is best under each measure, and where the two scales disagree (Santolino, 2023)."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from kappakeep.evaluation.backtesting.scoring import Measures
from kappakeep.models.base import Model
from kappakeep.models.labels import label_of, numbered

Rankings = Mapping[str, Sequence[str]]
"""For each measure, the models' labels from best to worst."""

_MEASURES = [field.name for field in dataclasses.fields(Measures) if field.name != "cells"]
# RMSE and RL order models as SSPEL does, R as SSPE does, and MAPE as SAPPE does.
_PAIRS = (("squared errors", "sspel", "sspe"), ("percentage errors", "sappel", "sappe"))
# Two ways of writing one model differ by the solver's tolerance, which is no reason to prefer either.
TIE = 1e-6


@dataclass(frozen=True)
class Disagreement:
    """Two measures that differ only in their scale, and put the models in different orders."""

    age_band: str | None
    log_measure: str
    original_measure: str
    changes_best: bool
    detail: str


def labels(models: Sequence[Model]) -> list[str]:
    """Each model's type and the options that are not its defaults, numbered if that is not enough."""
    return numbered([label_of(model) for model in models])


def comparable(succeeded: Sequence[set[int]]) -> tuple[list[int], set[int]]:
    """The positions of the models to compare, and the origins at which all of those gave a forecast.

    The most reliable models come first. One that would cut the origins to fewer than half is left out.
    """
    order = sorted(range(len(succeeded)), key=lambda i: -len(succeeded[i]))
    shared, most, chosen = succeeded[order[0]], len(succeeded[order[0]]), []
    for i in order:
        if 2 * len(shared & succeeded[i]) >= most > 0:
            shared = shared & succeeded[i]
            chosen.append(i)
    return sorted(chosen), shared


def rank(measures: Mapping[str, Measures], level: float) -> Rankings:
    """Coverage is best when nearest to `level`. Models that tie stay in the order given."""
    rankings = {}
    for name in _MEASURES:
        values = _values(measures, name)
        losses = {label: _loss(name, value, level) for label, value in values.items()}
        rankings[name] = sorted(losses, key=losses.__getitem__)
    return rankings


def disagreements(measures: Mapping[str, Measures], age_band: str | None) -> list[Disagreement]:
    found = []
    for errors, log_name, name in _PAIRS:
        log, original = _values(measures, log_name), _values(measures, name)
        reversed_pairs = [
            (a, b)
            for a, b in permutations(log, 2)
            if log[a] < log[b] * (1 - TIE) and original[b] < original[a] * (1 - TIE)
        ]
        if not reversed_pairs:
            continue
        best = min(log, key=log.__getitem__), min(original, key=original.__getitem__)
        changes_best = best in reversed_pairs
        a, b = best if changes_best else reversed_pairs[0]
        where = "Over all ages" if age_band is None else f"At ages {age_band}"
        detail = (
            f"{where}, by {errors}, the log scale ({log_name}) prefers {a} to {b}, and the original scale "
            f"({name}) prefers {b}. The best model {'differs' if changes_best else 'is the same'}."
        )
        found.append(Disagreement(age_band, log_name, name, changes_best, detail))
    return found


def _values(measures: Mapping[str, Measures], name: str) -> dict[str, float]:
    return {label: value for label, each in measures.items() if (value := getattr(each, name)) is not None}


def _loss(name: str, value: float, level: float) -> float:
    if name == "coverage":
        return abs(value - level)
    return -value if name in ("r", "rl") else value
