"""The rates, life expectancy and annuity of one population of one fit."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from kappakeep import verbs
from kappakeep.basis.base import Points
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.fitted import FittedBasis
from kappakeep.comparison.options import ComparisonOptions
from kappakeep.comparison.results import AnnuityValue, Figure, MissingFigure
from kappakeep.core.arrays import Floats, span
from kappakeep.core.errors import InputError, KappakeepError
from kappakeep.core.notices import Notice, Notices
from kappakeep.core.work import Progress
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.models.base import Fit

# It is about the value at risk, which a comparison does not show.
_IRRELEVANT = "thin_tail"


class Figures:
    """Each method adds to `notices`, and to `missing` the reason for whatever it cannot give."""

    def __init__(self, fit: Fit, population: str, options: ComparisonOptions) -> None:
        self.fit, self.population, self.options = fit, population, options
        self.notices: list[Notice] = []
        self.missing: list[MissingFigure] = []
        self._simulated: dict[str, Any] = {
            name: getattr(options, name) for name in ClosureOptions.model_fields
        } | {"population": population}
        # The central path is the same under any uncertainty, so it needs no bootstrap.
        self._central = self._simulated | {"uncertainty": None, "bootstrap": None}

    def annuity(self, progress: Progress) -> AnnuityValue | None:
        names = ("age", "interest_rate", "term", "timing", "quantiles")
        contract = {name: getattr(self.options, name) for name in names}
        with self._attempt("annuity"):
            self._check_age(self.options.age)
            found = verbs.annuity(self.fit, progress=progress, **contract, **self._simulated)
            self._note(found.notices)
            start = int(self.fit.years[-1]) + 1
            return AnnuityValue(
                start, found.central, found.mean, found.sd, found.standard_error, found.quantiles
            )
        return None

    def life_expectancy(self, years: Sequence[int]) -> Floats:
        values = np.full(len(years), np.nan)
        wanted: dict[str, Any] = dict(self._central, age=self.options.age, kind=self.options.kind, levels=())
        for t, year in enumerate(years):
            with self._attempt("life_expectancy"):
                self._check_age(self.options.age)
                found = verbs.life_expectancy(self.fit, year_range=(year, year), **wanted)
                [values[t]] = _finite(found.ex)
                self._note(found.notices)
        return values

    def rates(self, ages: Sequence[int], years: Sequence[int]) -> Floats:
        """Above the fitted ages they are the closure's, as in a life table."""
        values = np.full((len(ages), len(years)), np.nan)
        with self._attempt("rates"):
            basis = FittedBasis(self.fit, with_defaults(self.fit, ClosureOptions(**self._central)))
            try:
                return self._rates_at(basis, ages, years)
            except KappakeepError:
                for x, t in np.ndindex(values.shape):
                    with self._attempt("rates"):
                        values[x, t] = self._rates_at(basis, [ages[x]], [years[t]]).item()
        return values

    def _rates_at(self, basis: FittedBasis, ages: Sequence[int], years: Sequence[int]) -> Floats:
        self._check_age(min(ages))
        basis.check_year(min(years))
        rates = basis.rates(Points(self.population, np.repeat(ages, len(years)), np.tile(years, len(ages))))
        values = _finite(rates.central()).reshape(len(ages), len(years))
        self._note(rates.notices)
        return values

    def _check_age(self, age: int | None) -> None:
        """Rates below the fitted ages are not the model's, so they say nothing of it."""
        if age is not None and age < self.fit.ages[0]:
            raise InputError(
                "age_outside_fit",
                f"Age {age} is outside the fitted ages {span(self.fit.ages)}. Choose one of those, or fit a "
                "wider age_range.",
            )

    @contextmanager
    def _attempt(self, figure: Figure) -> Iterator[None]:
        try:
            yield
        except KappakeepError as error:
            if (reason := MissingFigure(figure, error.code, error.detail)) not in self.missing:
                self.missing.append(reason)

    def _note(self, notices: Notices) -> None:
        """Each figure finds the same fault at its own horizon, and one telling is enough."""
        told = {(each.code, each.severity) for each in self.notices}
        self.notices += [
            each for each in notices if (each.code, each.severity) not in told and each.code != _IRRELEVANT
        ]


def _finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise InputError("result_not_finite", "The figure overflows. Check the data, or try a simpler model.")
    return values
