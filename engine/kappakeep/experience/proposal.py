"""The basis that a study proposes, and its deaths and exposures as data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.definition import Pairs
from kappakeep.core.arrays import Floats, listed
from kappakeep.core.notices import Notice, Notices, info, warning, warnings_of
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep.experience.exposure import DEATHS, EXPOSURE

_LEAST_FACTOR, _MOST_MULTIPLIER = 0.01, 20.0
DOUBTFUL_STUDY = "doubtful_study"


def adjusted(
    basis: ComposedBasis, wanted: Mapping[str, float], doubts: Notices
) -> tuple[ComposedBasis, dict[str, float], list[Notice]]:
    """With its multipliers times those wanted, as far as a basis allows; and the factors that were used."""
    populations, factors, notices = {}, {}, []
    for name, own in basis.definition.populations.items():
        old = own.multiplier
        highest = max(value for _, value in old) if isinstance(old, tuple) else old
        factors[name] = min(max(wanted[name], _LEAST_FACTOR), _MOST_MULTIPLIER / highest)
        populations[name] = own.model_copy(update={"multiplier": _times(old, factors[name])})
        if own.before_pension and own.before_pension.basis_id:
            message = (
                "before_pension borrows another basis's rates, which the proposed multiplier does not "
                "change. Adjust that basis by a study of its own."
            )
            notices.append(warning("borrowed_rates_kept", message))
    if factors != wanted:
        message = (
            f"the proposal is held to {_LEAST_FACTOR:g} times the basis at least, and to a multiplier of "
            f"{_MOST_MULTIPLIER:g} at most. Choose a basis nearer to the experience."
        )
        notices.append(warning("multiplier_limited", message))
    cautions = basis.cautions
    if codes := dict.fromkeys(each.code for each in warnings_of([*doubts, *notices])):
        message = f"the basis was adjusted by a study of experience that warned of: {listed(codes, 30)}."
        cautions += (warning("doubtful_study", message),)
    definition = basis.definition.model_copy(update={"populations": populations})
    name = f"{basis.name[:180]}, adjusted" if basis.name else "Adjusted"
    return replace(basis, definition=definition, name=name, cautions=cautions), factors, notices


def _times(multiplier: float | Pairs, factor: float) -> float | Pairs:
    if isinstance(multiplier, tuple):
        return tuple((age, min(value * factor, _MOST_MULTIPLIER)) for age, value in multiplier)
    return min(multiplier * factor, _MOST_MULTIPLIER)


def dataset_of(basis: ComposedBasis, cells: Floats, years: range, doubts: Notices) -> Dataset:
    """By lives, with central exposures, for the populations, ages and years that have any."""
    deaths, exposures = cells[DEATHS, 0], cells[EXPOSURE, 0]
    rows, columns = (np.flatnonzero((deaths + exposures).any(axis=axes)) for axes in ((0, 2), (0, 1)))
    rows, columns = (np.arange(each[0], each[-1] + 1) for each in (rows, columns))
    part = np.ix_(rows, columns)
    surfaces = {
        name: Surface(rows, years.start + columns, deaths[number][part], exposures[number][part])
        for number, name in enumerate(basis.populations)
        if exposures[number].any()
    }
    message = (
        "These are the deaths and central exposures of a book's members. A cell with few lives can disclose "
        "someone's dates of birth and death."
    )
    return Dataset(surfaces, notices=(*warnings_of(doubts), info("dataset_from_book", message)))
