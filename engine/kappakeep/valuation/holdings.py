"""Contracts, checked against a fit and tied to its lives."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from math import ceil
from typing import NamedTuple

from kappakeep.book.contract import Contract
from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.models.base import Fit
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.targets import check_age


class Life(NamedTuple):
    population: str
    multiplier: float
    age: int


class Holding(NamedTuple):
    """A contract, with its yearly amount and its lives. `spouse` is None unless there is a reversion."""

    contract: Contract
    amount: float
    annuitant: Life
    spouse: Life | None


def holdings_of(
    fit: Fit,
    contracts: Sequence[Contract],
    amounts: Sequence[float],
    options: ValuationOptions,
    place: Callable[[int], str] | None = None,
) -> list[Holding]:
    """`amounts` are yearly. `place` names a contract, by its position, in an error."""
    # A large portfolio has few distinct lives, so each is checked once.
    annuitant_of, spouse_of = cache(partial(_annuitant, fit, options)), cache(partial(_spouse, fit))
    holdings: list[Holding] = []
    try:
        for each, amount in zip(contracts, amounts, strict=True):
            annuitant, spouse = annuitant_of(each.population, each.mortality_multiplier, each.age), None
            if options.yield_curve is not None:
                _check_curve(len(options.yield_curve), each)
            if each.reversion:
                spouse = spouse_of(each.spouse_population, each.spouse_mortality_multiplier, each.spouse_age)
            holdings.append(Holding(each, amount, annuitant, spouse))
    except InputError as error:
        if place is None:
            raise
        raise InputError(error.code, f"{place(len(holdings))}: {error.detail}") from None
    return holdings


def _annuitant(
    fit: Fit, options: ValuationOptions, population: str | None, multiplier: float, age: int
) -> Life:
    check_age(fit, age)
    return Life(fit.data.resolve(options.population if population is None else population), multiplier, age)


def _spouse(fit: Fit, population: str | None, multiplier: float, age: int) -> Life:
    check_age(fit, age, "spouse_age")
    if population is None and len(fit.data.populations) > 1:
        raise InputError(
            "population_required",
            "The fit has several populations; set spouse_population to one of: "
            f"{listed(fit.data.populations, 20)}.",
        )
    return Life(fit.data.resolve(population), multiplier, age)


def _check_curve(years: int, contract: Contract) -> None:
    if years < contract.last_payment:
        raise InputError(
            "curve_too_short",
            f"yield_curve has {years} years, but payments can run for {ceil(contract.last_payment)}. "
            "Extend the curve, or set a shorter term.",
        )
