"""Life tables and values from a fit. Each makes the fit a basis, for code that knows of no model."""

from typing import Any

from kappakeep.basis.fitted import FittedBasis
from kappakeep.basis.life_table import (
    LifeExpectancy,
    LifeExpectancyOptions,
    LifeTable,
    LifeTableOptions,
    expectancies_on,
    table_on,
)
from kappakeep.basis.scenarios import ScenarioOptions, Scenarios, scenarios_on
from kappakeep.book.annuitants import Rows, annuitants_of
from kappakeep.book.columns import Contracts
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import with_defaults, with_defaults_for_all
from kappakeep.models.base import Fit
from kappakeep.risk.capital import Capital, CapitalOptions, OneYearVar
from kappakeep.valuation.annuity import Annuity, AnnuityOptions, value_annuity
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.portfolio import Portfolio, value_book
from kappakeep.valuation.present_value import Liability, liability_of
from kappakeep.valuation.survivor_index import SurvivorIndex, SurvivorOptions, survivors_on


def life_table(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> LifeTable:
    """One `year` or one `cohort`, to age 120. The options are the fields of `LifeTableOptions`."""
    chosen = with_defaults(fit, LifeTableOptions(**options))
    return table_on(FittedBasis(fit, chosen, progress, chosen.past_rates), chosen, progress)


def life_expectancy(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> LifeExpectancy:
    """At one `age` in each year of `year_range`. The options are the fields of `LifeExpectancyOptions`."""
    chosen = with_defaults(fit, LifeExpectancyOptions(**options))
    return expectancies_on(FittedBasis(fit, chosen, progress, chosen.past_rates), chosen, progress)


def scenarios(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> Scenarios:
    """The paths that every valuation uses for a seed. The options are the fields of `ScenarioOptions`."""
    chosen = with_defaults(fit, ScenarioOptions(**options))
    return scenarios_on(FittedBasis(fit, chosen, progress), chosen)


def survivor_index(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> SurvivorIndex:
    """S(x, t) = ∏ (1 − q at age x + i in year T + 1 + i) over i < t, where T is the last fitted year.

    The options are the fields of `SurvivorOptions`. `central` is the value on the central path.
    """
    chosen = with_defaults(fit, SurvivorOptions(**options))
    return survivors_on(FittedBasis(fit, chosen, progress), chosen, progress)


def annuity(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> Annuity:
    """Σ payment × the probability that it is made × its discount factor; at its simplest, Σ S(x, t)·vᵗ.

    The options are the fields of `AnnuityOptions`. `central` is the value on the central path.
    """
    chosen = with_defaults(fit, AnnuityOptions(**options))
    return value_annuity(FittedBasis(fit, chosen, progress), chosen, progress)


def portfolio(fit: Fit, annuitants: Rows, *, progress: Progress = unwatched, **options: Any) -> Portfolio:
    """Value rows that have the fields of `Annuitant`, or the result of `read_annuitants`.

    The options are the fields of `ValuationOptions`. Their `population` serves the rows that name none.
    """
    chosen = ValuationOptions(**options)
    book = book_on(fit, annuitants, chosen)
    liability = liability_of(FittedBasis(fit, chosen), book, chosen)
    return portfolio_of_book(fit, book, liability, progress=progress, **options)


def portfolio_of_book(
    fit: Fit, book: Contracts, liability: Liability, *, progress: Progress = unwatched, **options: Any
) -> Portfolio:
    """The same, for a caller that already has the book and its liability under these options."""
    chosen = with_defaults_for_all(fit, ValuationOptions(**options))
    return value_book(FittedBasis(fit, chosen, progress), book, liability, chosen, progress)


def one_year_var(fit: Fit, annuitants: Rows, **options: Any) -> Capital:
    """Simulate next year's rates and deaths, append them, recalibrate and revalue, many times over.

    The rows are those of `portfolio`, and the options are the fields of `CapitalOptions`.
    """
    chosen = CapitalOptions(**options)
    return OneYearVar(fit, book_on(fit, annuitants, chosen), chosen).run()


def book_on(fit: Fit, rows: Rows, options: ValuationOptions) -> Contracts:
    """The rows, each checked against the fit and the yield curve."""
    annuitants = annuitants_of(rows)
    return annuitants.book(FittedBasis(fit, options), options.population, options.curve_years)
