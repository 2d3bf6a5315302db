"""Life tables and values from a fit or a basis. A fit is made a basis, for code that knows of no model."""

from typing import Any, TypeVar, cast

from kappakeep.basis.base import Basis
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.creating import create_basis
from kappakeep.basis.fitted import FittedBasis
from kappakeep.basis.life_table import (
    LifeExpectancy,
    LifeExpectancyOptions,
    LifeTable,
    LifeTableOptions,
    expectancies_on,
    table_on,
)
from kappakeep.basis.rate_table import RateOptions, RateTable, rates_on
from kappakeep.basis.scenarios import ScenarioOptions, Scenarios, scenarios_on
from kappakeep.book.annuitants import Rows
from kappakeep.book.book import Book
from kappakeep.core.arguments import check_type
from kappakeep.core.frames import READERS, Frame, is_frame
from kappakeep.core.public import public
from kappakeep.core.work import Progress, unwatched
from kappakeep.experience.options import ExperienceOptions
from kappakeep.experience.study import Experience, Study
from kappakeep.forecasting.from_fit import with_defaults, with_defaults_for_all
from kappakeep.models.base import Fit
from kappakeep.risk.capital import Capital, CapitalOptions, OneYearVar
from kappakeep.valuation.annuity import Annuity, AnnuityOptions, value_annuity
from kappakeep.valuation.book_options import BookOptions
from kappakeep.valuation.book_value import BookValuation, Valuation
from kappakeep.valuation.change import Analysis, Change
from kappakeep.valuation.curve import Curve
from kappakeep.valuation.dated import DatedLiability
from kappakeep.valuation.liability import Holdings, holdings_of, liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.portfolio import Portfolio, value_portfolio
from kappakeep.valuation.present_value import Liability
from kappakeep.valuation.survivor_index import SurvivorIndex, SurvivorOptions, survivors_on

_Options = TypeVar("_Options", bound=ClosureOptions)


def basis_for(
    fit: Fit | ComposedBasis, options: _Options, progress: Progress = unwatched
) -> tuple[Basis, _Options]:
    """The basis that these options ask for, and the options with their defaults filled in."""
    basis: Basis
    if isinstance(fit, ComposedBasis):
        basis, chosen = fit.under(options)
    else:
        chosen = with_defaults(fit, options)
        basis = FittedBasis(fit, chosen, progress, getattr(chosen, "past_rates", "fitted"))
    if getattr(chosen, "within_year", "") is None:
        chosen = chosen.model_copy(update={"within_year": basis.within_year})
    return basis, chosen


@public(LifeTableOptions)
def life_table(fit: Fit | ComposedBasis, *, progress: Progress = unwatched, **options: Any) -> LifeTable:
    """The table of one `year`, one `cohort` or one life, to age 120.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.life_table(fit, year=2020, age=65)
    LifeTable(male, period 2020, life expectancy 18.67 at 65)
    """
    return table_on(*basis_for(fit, LifeTableOptions(**options), progress), progress)


@public(LifeExpectancyOptions)
def life_expectancy(
    fit: Fit | ComposedBasis, *, progress: Progress = unwatched, **options: Any
) -> LifeExpectancy:
    """Life expectancy at one `age`, in each year of `year_range`.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.life_expectancy(fit, age=65, year_range=(2021, 2030), simulations=200)
    LifeExpectancy(male, period life expectancy at 65, 19.82 in 2030)
    """
    return expectancies_on(*basis_for(fit, LifeExpectancyOptions(**options), progress), progress)


@public(RateOptions)
def rates(fit: Fit | ComposedBasis, **options: Any) -> RateTable:
    """A table of q by age and year on the central path, to age 120.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.rates(fit, first_year=2021, last_year=2050)
    Table('lee-carter', mortality, ages 60–120, years 2021–2050)
    """
    basis, chosen = basis_for(fit, RateOptions(**options))
    return rates_on(basis, chosen, fit.name if isinstance(fit, ComposedBasis) else fit.model.type)


@public(ScenarioOptions)
def scenarios(fit: Fit | ComposedBasis, *, progress: Progress = unwatched, **options: Any) -> Scenarios:
    """The simulated paths that every valuation uses for a seed.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.scenarios(fit, horizon=10, simulations=100).shape
    (100, 30, 10)
    """
    return scenarios_on(*basis_for(fit, ScenarioOptions(**options), progress))


@public(SurvivorOptions)
def survivor_index(
    fit: Fit | ComposedBasis, *, progress: Progress = unwatched, **options: Any
) -> SurvivorIndex:
    """S(x, t) = ∏ (1 − q at age x + i in year T + i) over i < t, from the start of year T, or any other date.

    `central` is the value on the central path.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.survivor_index(fit, age=65, term=3).central.round(3)
    array([0.986, 0.97 , 0.954])
    """
    return survivors_on(*basis_for(fit, SurvivorOptions(**options), progress), progress)


@public(AnnuityOptions)
def annuity(fit: Fit | ComposedBasis, *, progress: Progress = unwatched, **options: Any) -> Annuity:
    """Σ payment × the probability that it is made × its discount factor; at its simplest, Σ S(x, t)·vᵗ.

    `central` is the value on the central path, and `mean` the mean over the simulated ones.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> round(kk.annuity(fit, age=65, interest_rate=0.03).central, 2)
    13.93
    """
    return value_annuity(*basis_for(fit, AnnuityOptions(**options), progress), progress)


@public(ValuationOptions)
def portfolio(
    fit: Fit, annuitants: Rows | Book | Frame, *, progress: Progress = unwatched, **options: Any
) -> Portfolio:
    """The value and the cash flows of many annuities, on the same paths.

    `annuitants` is a list of dicts, a DataFrame or a book. A row has an `amount`, an `age` and any other
    terms of `annuity`. `population` serves the rows that name none.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> rows = [{"age": 65, "amount": 1200}, {"age": 80, "amount": 500}]
    >>> round(kk.portfolio(fit, rows, interest_rate=0.03, simulations=200).central)
    20539
    """
    chosen = ValuationOptions(**options)
    book = book_on(fit, annuitants, chosen)
    liability = liability_of(FittedBasis(fit, chosen), book, chosen)
    return portfolio_of_book(fit, book, liability, progress=progress, **options)


def portfolio_of_book(
    fit: Fit,
    book: Holdings,
    liability: Liability | DatedLiability,
    *,
    progress: Progress = unwatched,
    **options: Any,
) -> Portfolio:
    """The same, for a caller that already has the book and its liability under these options."""
    chosen = with_defaults_for_all(fit, ValuationOptions(**options))
    chosen = chosen.model_copy(update={"within_year": chosen.within_year or "constant-force"})
    return value_portfolio(FittedBasis(fit, chosen, progress), book, liability, chosen, progress)


@public(CapitalOptions)
def one_year_var(
    fit: Fit, annuitants: Rows | Book | Frame, *, progress: Progress = unwatched, **options: Any
) -> Capital:
    """Simulate next year's rates and deaths, append them, recalibrate and revalue, many times over.

    The rows are those of `portfolio`.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> found = kk.one_year_var(fit, [{"age": 65, "amount": 1}], interest_rate=0.03, simulations=100)
    >>> found.one_year.amount < found.run_off.amount
    True
    """
    chosen = CapitalOptions(**options)
    return OneYearVar(fit, book_on(fit, annuitants, chosen), chosen).run(progress)


def book_on(fit: Fit, rows: Rows | Book | Frame, options: ValuationOptions) -> Holdings:
    """The rows, each checked against the fit and the yield curve."""
    given: Any = READERS["annuitants"](rows) if is_frame(rows) else rows
    return holdings_of(FittedBasis(fit, options), given, options)


def _book(book: Book | Frame) -> Book:
    found: Any = READERS["book"](book) if is_frame(book) else book
    check_type("book", found, Book, "the result of kk.read_book or kk.create_book, or a DataFrame")
    return cast(Book, found)


@public(BookOptions)
def value(
    book: Book | Frame,
    basis: Basis | Fit,
    *,
    curve: Curve | None = None,
    progress: Progress = unwatched,
    **options: Any,
) -> Valuation:
    """Each member's value at `valuation_date`, with totals, cash flows, sensitivities and risks.

    Give `interest_rate` or `curve`. A DataFrame of members is read as by `read_book`.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> book = kk.create_book({"age": [65, 75], "amount": [12_000, 8_000], "count": 500})
    >>> valuation = kk.value(book, fit, valuation_date="2021-01-01", interest_rate=0.03, simulations=200)
    >>> round(valuation.best_estimate / 1e6, 1)
    122.1
    """
    check_type("basis", basis, (Basis, Fit), "the result of kk.create_basis, or a fit")
    check_type("curve", curve, (Curve, type(None)), "the result of kk.create_curve or kk.read_curve")
    on = create_basis(base=basis) if isinstance(basis, Fit) else basis
    return BookValuation(_book(book), on, curve, BookOptions(**options)).run(progress)


@public()
def analyse_change(earlier: Valuation, later: Valuation, *, progress: Progress = unwatched) -> Analysis:
    """Steps that add up to the difference between two valuations' best estimates.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> book = kk.create_book({"age": [65, 75], "amount": [12_000, 8_000], "count": 500})
    >>> terms = {"valuation_date": "2021-01-01", "simulations": 100}
    >>> earlier, later = (kk.value(book, fit, interest_rate=i, **terms) for i in (0.03, 0.02))
    >>> [step.name for step in kk.analyse_change(earlier, later).steps if step.amount]
    ['curve']
    """
    for name, each in (("earlier", earlier), ("later", later)):
        check_type(name, each, Valuation, "the result of kk.value")
    return Change(earlier.inputs, later.inputs).run(progress)


@public(ExperienceOptions)
def analyse_experience(
    book: Book | Frame, basis: ComposedBasis | Fit, *, progress: Progress = unwatched, **options: Any
) -> Experience:
    """Actual against expected deaths from `start` to before `end`, and the `basis` that they suggest.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> died = {"age": 75, "count": 30, "exit_date": "2021-07-01", "exit_reason": "death"}
    >>> book = kk.create_book([{"age": 75, "count": 970}, died], as_of="2021-01-01")
    >>> round(kk.analyse_experience(book, fit, start="2021-01-01", end="2022-01-01").lives.ratio, 2)
    0.85
    """
    check_type("basis", basis, (ComposedBasis, Fit), "the result of kk.create_basis, or a fit")
    on = create_basis(base=basis) if isinstance(basis, Fit) else basis
    return Study(_book(book), on, ExperienceOptions(**options)).run(progress)
