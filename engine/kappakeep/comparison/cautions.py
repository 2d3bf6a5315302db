"""Where figures that stand side by side are not like for like."""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.comparison.entries import Entry
from kappakeep.comparison.results import ComparedFit
from kappakeep.core.arrays import listed
from kappakeep.core.notices import Notice, info, warning, warnings_of
from kappakeep.models.base import Fit

_Key = TypeVar("_Key", bound=Hashable)


class Footing(NamedTuple):
    """What a fit's statistics rest on. Neither the names of its populations nor their order matters."""

    data: tuple[bytes, ...]
    cells: tuple[bytes, ...]
    likelihood: str


def footing_of(fit: Fit) -> Footing:
    found = []
    for name, surface in fit.data.populations.items():
        likelihood = fit.model.likelihood_of(fit, name)
        counts = (np.where(surface.observed, each, 0) for each in (surface.deaths, surface.central_exposures))
        found.append((_digest(fit.ages, fit.years, *counts), _digest(likelihood.weights)))
    data, cells = zip(*sorted(found), strict=True)
    return Footing(data, cells, likelihood.name)


def statistics_notices(entries: Sequence[Entry], footings: Sequence[Footing]) -> Iterator[Notice]:
    groups = _labels_by(zip(footings, (each.label for each in entries), strict=True))
    if len(groups) > 1:
        data = {each.data for each in groups}
        likelihoods = dict.fromkeys(each.likelihood for each in groups)
        causes = []
        if len(data) > 1:
            causes.append("are of different data (populations, ages, years or counts)")
        if len({(each.data, each.cells) for each in groups}) > len(data):
            causes.append("leave out or weight different cells")
        if len(likelihoods) > 1:
            causes.append(f"use different likelihoods ({listed(likelihoods)})")
        alike = "; ".join(listed(labels) for labels in groups.values() if len(labels) > 1)
        yield warning(
            "statistics_not_comparable",
            f"the fits {' and '.join(causes)}, so a lower AIC, BIC or deviance does not mean a better model. "
            + (f"Compare those only within a statistics_group ({alike}). " if alike else "")
            + "To choose a model, run a backtest.",
        )
    if joint := [each.label for each in entries if len(each.fit.data.populations) > 1]:
        yield info(
            "statistics_of_whole_fit", f"The statistics of {listed(joint)} cover all the fit's populations."
        )


def date_notices(entries: Sequence[Entry]) -> Iterator[Notice]:
    starts = _labels_by((int(each.fit.years[-1]) + 1, each.label) for each in entries)
    if len(starts) > 1:
        dates = "; ".join(f"{year} for {listed(labels)}" for year, labels in sorted(starts.items()))
        yield warning(
            "valuation_dates_differ",
            f"the fits end in different years, so their annuities are valued at different dates, for people "
            f"born in different years: the start of {dates}. Compare the rates and life expectancy, which "
            "are for the same calendar years in all.",
            years=sorted(starts),
        )


def own_warnings(fits: Sequence[ComparedFit]) -> Iterator[Notice]:
    """Each fit's, under its label, for a reader who looks no further. One that several share comes once."""
    names = _names(fits)
    shared = _labels_by(
        (each, name) for fit, name in zip(fits, names, strict=True) for each in warnings_of(fit.notices)
    )
    for notice, labels in shared.items():
        message = notice.message.removeprefix("Warning: ")
        yield replace(notice, message=f"Warning: in {listed(labels)}: {message}")
    for fit, name in zip(fits, names, strict=True):
        if fit.missing:
            figures = listed(dict.fromkeys(each.figure for each in fit.missing))
            reasons = list(dict.fromkeys(each.detail for each in fit.missing))
            rest = " Its `missing` has the other reasons." if len(reasons) > 1 else ""
            yield warning("figures_missing", f"{name} lacks figures for {figures}. {reasons[0]}{rest}")


def _names(fits: Sequence[ComparedFit]) -> list[str]:
    labels = [each.label for each in fits]
    return [each.label + (f" ({each.population})" if labels.count(each.label) > 1 else "") for each in fits]


def _labels_by(pairs: Iterable[tuple[_Key, str]]) -> dict[_Key, list[str]]:
    groups = defaultdict(list)
    for key, label in pairs:
        groups[key].append(label)
    return groups


def _digest(*arrays: ArrayLike) -> bytes:
    return hashlib.sha256(b"".join(np.asarray(each, np.float64).tobytes() for each in arrays)).digest()
