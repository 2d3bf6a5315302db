"""Contracts checked against a basis, as columns, which pass to another process far sooner than rows."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from math import ceil
from typing import NamedTuple

from kappakeep.basis.base import Basis
from kappakeep.book.contract import Contract
from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Notices, info
from kappakeep.core.options import Options


class Life(NamedTuple):
    population: str
    multiplier: float
    age: int


class Insured(NamedTuple):
    """A contract, with its yearly amount and its lives. `spouse` is None unless there is a reversion."""

    contract: Contract
    amount: float
    annuitant: Life
    spouse: Life | None


class Contracts(Options):
    """A column has an entry a contract, which pays amount × growth^(year − start) from `start` to `end`."""

    lives: list[Life]
    patterns: list[tuple[int, str]]  # of payment within a year: a frequency and a timing
    notes: list[str]  # of repeated ids
    of_file: tuple[Notice, ...] = ()

    annuitant: list[int]  # a position in `lives`
    spouse: list[int]  # the same, or −1
    pattern: list[int]
    amount: list[float]
    growth: list[float]
    reversion: list[float]
    start: list[int]
    guarantee_end: list[int]
    end: list[int]

    @property
    def notices(self) -> Notices:
        return (*self.of_file, *(info("repeated_ids", note) for note in self.notes))

    @property
    def size(self) -> int:
        return len(self.amount)


def contracts_of(insured: Sequence[Insured], notes: Sequence[str] = ()) -> Contracts:
    contracts, amounts, annuitants, spouses = zip(*insured, strict=True)
    lives = sorted({*annuitants, *spouses} - {None})
    numbers: dict[Life | None, int] = {None: -1} | {life: number for number, life in enumerate(lives)}
    paid: list[tuple[int, str]] = [(each.frequency, each.timing) for each in contracts]
    patterns = sorted(set(paid))
    return Contracts(
        lives=lives,
        patterns=patterns,
        notes=list(notes),
        annuitant=[numbers[each] for each in annuitants],
        spouse=[numbers[each] for each in spouses],
        pattern=list(map(patterns.index, paid)),
        amount=list(amounts),
        growth=[1.0 + each.escalation for each in contracts],
        reversion=[each.reversion for each in contracts],
        start=[each.deferral for each in contracts],
        guarantee_end=[each.deferral + each.guarantee for each in contracts],
        end=[each.end for each in contracts],
    )


def insured_by(
    basis: Basis,
    contracts: Sequence[Contract],
    amounts: Sequence[float],
    population: str | None,
    curve_years: int | None,
    place: Callable[[int], str] | None = None,
) -> list[Insured]:
    """`amounts` are yearly, and `population` serves the contracts that name none.

    `place` names a contract, by its position, in an error.
    """
    # A large portfolio has few distinct lives, so each is checked once.
    annuitant_of, spouse_of = cache(partial(_annuitant, basis, population)), cache(partial(_spouse, basis))
    insured: list[Insured] = []
    try:
        for each, amount in zip(contracts, amounts, strict=True):
            annuitant, spouse = annuitant_of(each.population, each.mortality_multiplier, each.age), None
            if curve_years is not None:
                _check_curve(curve_years, each)
            if each.reversion:
                spouse = spouse_of(each.spouse_population, each.spouse_mortality_multiplier, each.spouse_age)
            insured.append(Insured(each, amount, annuitant, spouse))
    except InputError as error:
        if place is None:
            raise
        raise InputError(error.code, f"{place(len(insured))}: {error.detail}") from None
    return insured


def _annuitant(
    basis: Basis, default: str | None, population: str | None, multiplier: float, age: int
) -> Life:
    basis.check_age(age)
    return Life(basis.resolve(default if population is None else population), multiplier, age)


def _spouse(basis: Basis, population: str | None, multiplier: float, age: int) -> Life:
    basis.check_age(age, "spouse_age")
    if population is None and len(basis.populations) > 1:
        raise InputError(
            "population_required",
            "The fit has several populations; set spouse_population to one of: "
            f"{listed(basis.populations, 20)}.",
        )
    return Life(basis.resolve(population), multiplier, age)


def _check_curve(years: int, contract: Contract) -> None:
    if years < contract.last_payment:
        raise InputError(
            "curve_too_short",
            f"yield_curve has {years} years, but payments can run for {ceil(contract.last_payment)}. "
            "Extend the curve, or set a shorter term.",
        )
