"""Rates at any ages up to 120, from the cells of a model that they need."""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.closure import Closure, ClosureOptions, closure_of
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells


@dataclass(frozen=True, eq=False)
class Targets:
    """Pairs of an age and a step. `cells` are the targets that the model has, then each year's anchors."""

    cells: Cells
    closure: Closure
    own: Ints
    closed: Ints
    closed_ages: Ints
    closed_years: Ints

    @classmethod
    def of(
        cls, fit: Fit, population: str | None, options: ClosureOptions, ages: Ints, steps: Ints
    ) -> "Targets":
        closure = closure_of(fit.data.surface(population), options)
        own, closed = np.flatnonzero(ages <= closure.last), np.flatnonzero(ages > closure.last)
        if not len(closed):
            return cls(Cells(ages - fit.ages[0], steps), closure, own, closed, closed, closed)
        closed_steps, closed_years = np.unique(steps[closed], return_inverse=True)
        anchors = closure.anchors
        cells = Cells(
            np.concatenate([ages[own], np.tile(anchors, len(closed_steps))]) - fit.ages[0],
            np.concatenate([steps[own], np.repeat(closed_steps, len(anchors))]),
        )
        return cls(cells, closure, own, closed, ages[closed], closed_years)

    def __len__(self) -> int:
        return len(self.own) + len(self.closed)

    @property
    def notes(self) -> list[str]:
        return self.closure.notes if len(self.closed) else []

    def rates(self, cell_rates: Floats) -> Floats:
        """From `[cell, path]` to `[target, path]`."""
        if not len(self.closed):
            return cell_rates
        own, paths = len(self.own), cell_rates.shape[1]
        anchors = cell_rates[own:].reshape(-1, len(self.closure.anchors), paths)
        rates = np.empty((len(self), paths))
        rates[self.own] = cell_rates[:own]
        rates[self.closed] = self.closure.extend(anchors, self.closed_years, self.closed_ages)
        return rates


def check_age(fit: Fit, age: int, noun: str = "Age") -> None:
    ages = fit.ages
    if not ages[0] <= age <= ages[-1]:
        raise InputError(
            "age_outside_fit",
            f"{noun} {age} is outside the fitted ages {span(ages)}. Choose one of those, or fit a wider "
            "age_range.",
        )


def valuation_date_note(fit: Fit) -> str:
    return (
        f"Ages are exact at the start of {fit.years[-1] + 1}. The force of mortality is constant between "
        "birthdays: q = 1 − exp(−m)."
    )
