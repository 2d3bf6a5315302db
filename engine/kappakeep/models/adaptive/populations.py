"""What ties several populations together: their sexes, their references, and how their surprises agree."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.dataset import Dataset
from kappakeep.models.adaptive.history import History
from kappakeep.models.adaptive.settings import Settings
from kappakeep.models.family.populations import own

_SEXES = dict.fromkeys(("male", "males", "men", "man", "m"), "male") | dict.fromkeys(
    ("female", "females", "women", "woman", "f"), "female"
)
_WEIGHT_OF_PRIOR = 5  # in years of a large population
_SMALLEST_EIGENVALUE = 0.01
_RECENT_YEARS = 10


class _Name(NamedTuple):
    sex: str | None
    rest: tuple[str, ...]


def series_name(series: str, population: str, data: Dataset) -> str:
    return own(series, population) if len(data.populations) > 1 else series


def couples(populations: Sequence[str]) -> list[tuple[str, str]]:
    """The men and the women of one place, known by their names, as in `male` or `NLD female`."""
    names = {_name(each): each for each in populations}
    women = {rest: each for (sex, rest), each in names.items() if sex == "female"}
    return [(each, women[rest]) for (sex, rest), each in names.items() if sex == "male" and rest in women]


def lenders(population: str, reference: Sequence[str]) -> list[str]:
    """Those of `reference` from which it borrows: only those of its own sex, if there are any."""
    if population in reference:
        return []
    sex = _name(population).sex
    return [each for each in reference if sex and _name(each).sex == sex] or list(reference)


def of_other_sex(population: str, others: Sequence[str]) -> bool:
    sex = _name(population).sex
    return sex is not None and any(_name(each).sex not in (sex, None) for each in others)


def borrowed_share(settings: Settings, borrower: History, others: Sequence[History]) -> float:
    """How much of the improvement is the references'. It rises to 1 as its own recent years tell less."""

    def evidence(history: History) -> float:
        signal = history.figure("signal")[::-1]
        return float(signal @ np.exp(-np.arange(len(signal)) / _RECENT_YEARS))

    lacking = max(1 - evidence(borrower) / max(map(evidence, others)), 0) ** 2
    return settings.borrowing + (1 - settings.borrowing) * lacking


def correlations(
    settings: Settings, histories: Sequence[History], years: Ints, shock_years: Sequence[int]
) -> Floats:
    """Those of the yearly surprises, less Poisson noise, and drawn towards a usual value."""
    if len(histories) == 1:
        return np.ones((1, 1))
    used = ~np.isin(years, shock_years)
    scores = np.array([(each.figure("surprise") / each.figure("spread"))[used] for each in histories])
    signals = np.array([each.figure("signal")[used] for each in histories])
    counts, squares = (each.sum(axis=1, keepdims=True) for each in (signals > 0, scores**2))
    scores *= np.sqrt(signals * (counts + 1) / (squares + 1))
    found = (scores @ scores.T + _WEIGHT_OF_PRIOR * settings.correlation) / (
        signals @ signals.T + _WEIGHT_OF_PRIOR
    )
    np.fill_diagonal(found, 1)
    # Pairs that are estimated one by one need not fit together. This is the nearest matrix in which they do.
    values, vectors = np.linalg.eigh(found)
    found = vectors * np.maximum(values, _SMALLEST_EIGENVALUE) @ vectors.T
    scaled: Floats = found / np.sqrt(np.outer(found.diagonal(), found.diagonal()))
    return scaled


def _name(population: str) -> _Name:
    words = re.findall(r"[^\W_]+", population.lower())
    sexes = {_SEXES[word] for word in words if word in _SEXES}
    return _Name(
        sexes.pop() if len(sexes) == 1 else None, tuple(word for word in words if word not in _SEXES)
    )
