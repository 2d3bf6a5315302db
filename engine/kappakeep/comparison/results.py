"""What a comparison finds."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

import numpy as np

from kappakeep.comparison.options import ComparisonOptions
from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed, warnings_of
from kappakeep.core.shown import Plotted
from kappakeep.models.base import Model
from kappakeep.models.diagnostics import Diagnostics

Figure = Literal["rates", "life_expectancy", "annuity"]

_COLUMN_WIDTH = 20


@dataclass(frozen=True)
class MissingFigure:
    """Why a fit cannot give a figure, or some of its values."""

    figure: Figure
    code: str
    detail: str


@dataclass(frozen=True)
class AnnuityValue:
    """The value of 1 a year at the start of `valuation_year`, over mortality scenarios."""

    valuation_year: int
    central: float
    mean: float
    sd: float
    standard_error: float
    quantiles: Mapping[float, float]


@dataclass(frozen=True, eq=False)
class ComparedFit(Noticed):
    """One population of one fit. `diagnostics` are the whole fit's, and compare within a `statistics_group`.

    `rates`, `[age, year]`, and `life_expectancy` are central, and NaN where `missing` says why.
    """

    label: str
    population: str
    model: Model
    age_range: tuple[int, int]
    year_range: tuple[int, int]
    diagnostics: Diagnostics
    statistics_group: int
    rates: Floats
    life_expectancy: Floats
    annuity: AnnuityValue | None
    missing: tuple[MissingFigure, ...]


@dataclass(frozen=True, eq=False)
class Comparison(Noticed, Plotted):
    """`fits` are in the order given. Printing it gives the warnings, and then a table."""

    ages: tuple[int, ...]
    years: tuple[int, ...]
    fits: tuple[ComparedFit, ...]
    options: ComparisonOptions

    def __str__(self) -> str:
        labels = [textwrap.wrap(each.label, _COLUMN_WIDTH, break_on_hyphens=False) for each in self.fits]
        cells = [dict(self._cells(each)) for each in self.fits]
        rows = [("", *line) for line in zip_longest(*labels, fillvalue="")]
        rows += [(heading, *(each[heading] for each in cells)) for heading in cells[0]]
        margin, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        table = ["  ".join([heading.ljust(margin), *map(str.rjust, row, widths)]) for heading, *row in rows]
        warnings = [each.message for each in warnings_of(self.notices)]
        return "\n\n".join([*warnings, "\n".join(table)])

    def _cells(self, fit: ComparedFit) -> Iterator[tuple[str, str]]:
        options, figures, annuity = self.options, fit.diagnostics, fit.annuity
        yield "Population", fit.population
        yield "Statistics group", str(fit.statistics_group)
        yield "Parameters", f"{figures.parameters:.0f}"
        yield "Deviance", _written(figures.deviance, ",.1f")
        yield "AIC", _written(figures.aic, ",.1f")
        yield "BIC", _written(figures.bic, ",.1f")
        yield "MAPE", _written(figures.mape, ".2%")
        for (x, t), rate in np.ndenumerate(fit.rates):
            yield f"m at {self.ages[x]} in {self.years[t]}", _written(rate, ".5f")
        for year, ex in zip(self.years, fit.life_expectancy, strict=True):
            yield f"{options.kind.title()} life expectancy at {options.age} in {year}", _written(ex, ".2f")
        term = f" for {options.term} years" if options.term else ""
        contract = f"Annuity at {options.age}{term}, {100 * options.interest_rate:g}%, in {options.timing}"
        yield f"{contract}: mean", _written(annuity.mean if annuity else np.nan, ".3f")
        for level in options.quantiles:
            quantile = annuity.quantiles[level] if annuity else np.nan
            yield f"  {100 * level:g}% quantile", _written(quantile, ".3f")
        yield "  valued at the start of", str(annuity.valuation_year) if annuity else "–"


def _written(value: float, form: str) -> str:
    return "–" if np.isnan(value) else format(value, form)
