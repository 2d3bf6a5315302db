"""Hedging a valuation with contracts on an index.

The notionals are found on paths of their own, and all that is reported is measured on the valuation's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from kappakeep.basis.base import Points, forces_of
from kappakeep.basis.fitted import FittedRates
from kappakeep.book.in_force import batch_count
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.frames import Frame, records
from kappakeep.core.notices import Notice, Noticed, info, warning, warnings_of
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, stage, unwatched
from kappakeep.index.ahead import Values
from kappakeep.index.forwards import LONGEST_TERM, AnyForward, Forward, ForwardType, written_on
from kappakeep.index.quotes import PriceOptions, prices_of
from kappakeep.index.vintage import Vintage, check_vintage
from kappakeep.projection.randomness import BLOCK
from kappakeep.risk.book_capital import BookCapitalOptions, CapitalWork, Position, check_valuation
from kappakeep.risk.candidates import candidates, near_book
from kappakeep.risk.link import Link, sources_of
from kappakeep.risk.notionals import MOST_OFFSET, Notionals, best_few, notionals_for
from kappakeep.valuation.book_parts import SOLVENCY_II, Inputs
from kappakeep.valuation.book_value import Valuation

# No valuation has this many paths.
_FITTING_BLOCKS = range(1000, 1005)
_USUAL_TERM = 30
_LONGEST_WAIT = 365 * 200
_FEWEST_QUOTED_PATHS = 10_000

_Contracts = Annotated[
    Annotated[int, Field(ge=1, le=20), Tag("number")]
    | Annotated[tuple[AnyForward, ...], Field(min_length=1, max_length=100), Tag("list")],
    Discriminator(lambda value: "list" if isinstance(value, list | tuple) else "number"),
]


class HedgeOptions(BookCapitalOptions, PriceOptions):
    contracts: _Contracts = 5
    """The contracts to use, or how many to choose."""
    contract_type: ForwardType | None = None
    """Of those that are chosen: by default q-forwards, on one age or on a band of five or ten."""
    last_year: int | None = None
    """The latest in which one that is chosen may settle: by default 30 years after the index's last."""
    notionals: tuple[Annotated[float, Field(ge=-1e18, le=1e18)], ...] | None = Field(None, max_length=100)
    """One for each contract, to measure a hedge that you hold. By default those that leave least variance."""
    assume_same_trend: bool = False
    """Go on although the basis's risk fit does not hold the index's population, and move the two as one."""


@dataclass(frozen=True, eq=False)
class Hedge(Noticed, Plotted):
    """`effectiveness` is the share of the variance of the book's value that the hedge removes, with chance
    variation counted, and `trend_effectiveness` the same without it.

    Each of `contracts` has its fixed rate. `cost` is what they are expected to lose, in money of the
    valuation date.
    """

    contracts: tuple[Forward, ...]
    notionals: Floats
    effectiveness: float
    trend_effectiveness: float
    cost: float
    before: Position
    after: Position
    vintage: int
    options: HedgeOptions


@dataclass(frozen=True, eq=False)
class _Held:
    """Some contracts, as an `Offset`. `weights` take their legs, one after another, to money of today."""

    link: Link
    contracts: Sequence[Forward]
    weights: Floats
    fixed: Floats
    first_stressed: int

    @property
    def rates(self) -> Sequence[FittedRates]:
        return self.link.rates

    @cached_property
    def central(self) -> float:
        return float(self._pays(self.link.ahead.central).item())

    @cached_property
    def stressed(self) -> float:
        """Every q from the valuation date on is lower, and κ is estimated from those."""
        ahead = self.link.ahead
        factors, q = np.where(ahead.years < self.first_stressed, 1, SOLVENCY_II.q_factor), ahead.central.q
        lower = {name: each * factors[:, None] for name, each in q.items()}
        moved = ahead.following({name: np.log(forces_of(lower[name]) / forces_of(q[name])) for name in q})
        return float(self._pays(replace(moved, q=lower)).item())

    def run_off(self, block: int) -> Floats:
        return self._pays(self.link.block(block))

    def year_on(self, seen: Sequence[Floats], expected: Sequence[Floats]) -> Floats:
        return self._pays(self.link.expected(seen, expected))

    def _pays(self, values: Values) -> Floats:
        return self.weights @ (
            np.vstack([each.floating(values) for each in self.contracts]) - self.fixed[:, None]
        )


class Hedging:
    """Building one checks the request, and is quick."""

    def __init__(self, inputs: Inputs, vintage: Vintage, options: HedgeOptions) -> None:
        _check_all_apply(options)
        self._capital, self._vintage = CapitalWork(inputs, options), vintage
        options = options.model_copy(update=dict(self._capital.options))
        self._last_year = int(vintage.years[-1])
        if isinstance(options.contracts, int):
            options, self._offered = self._to_choose(options)
        else:
            self._offered = list(written_on(vintage, options.contracts, options.population))
        if settled := [n for n, each in enumerate(self._offered) if each.year <= self._last_year]:
            raise InputError(
                "contract_settled",
                f"contracts[{settled[0]}] has settled, since the index is published up to {self._last_year}, "
                "so it hedges nothing. Leave it out, or give it a later year.",
            )
        self.options, self._link = options, self._linked(self._offered, options)
        # Reading them projects the fits, so what those cannot do is refused before any job.
        _ = self._link.ahead.notices, self._link.rates

    def run(self, progress: Progress = unwatched) -> Hedge:
        capital, options = self._capital, self.options
        values, points = self._liability(stage(progress, 0, 0.2))
        contracts, notionals = self._chosen(values, points, stage(progress, 0.2, 0.1))
        link = self._link if len(contracts) == len(self._offered) else self._linked(contracts, options)
        paths = max(capital.inputs.options.simulations, _FEWEST_QUOTED_PATHS)
        prices = prices_of(link.ahead, contracts, paths, stage(progress, 0.3, 0.05))
        contracts = [
            each.contract
            if each.contract.agreed
            else each.contract.struck_at(each.fixed(options.sharpe_ratio)[:-1])
            for each in prices
        ]
        fixed = np.hstack([each.agreed or () for each in contracts])
        means = np.hstack([each.means[:-1] for each in prices])
        weights = np.concatenate(
            [n * self._weights(each) for n, each in zip(notionals.amounts, contracts, strict=True)]
        )
        held = _Held(link, contracts, weights, fixed, capital.inputs.calendar.first_year)

        before, after = capital.with_offset(held, stage(progress, 0.35, 0.65))
        return Hedge(
            contracts=tuple(contracts),
            notionals=notionals.amounts,
            effectiveness=_removed(before.distribution.total.sd, after.distribution.total.sd),
            trend_effectiveness=_removed(before.distribution.trend.sd, after.distribution.trend.sd),
            cost=float(weights @ (fixed - means)),
            before=Position(*(getattr(before, name) for name in Position.__dataclass_fields__)),
            after=after,
            vintage=self._vintage.number,
            options=options,
            notices=(
                *link.notices([each.population for each in points]),
                *self._notices(len(contracts), notionals),
                *warnings_of(self._vintage.notices),
                *link.ahead.cautions,
                *link.ahead.notices,
                *before.notices,
            ),
        )

    def _to_choose(self, options: HedgeOptions) -> tuple[HedgeOptions, list[Forward]]:
        last = self._last_year + _USUAL_TERM if options.last_year is None else options.last_year
        if not self._last_year < last <= self._last_year + LONGEST_TERM:
            raise InputError(
                "year_outside_index",
                f"last_year is {last}. Choose one of the {LONGEST_TERM} after the index's last, "
                f"{self._last_year}.",
            )
        basis, data = self._capital.basis, self._vintage.data
        sources, own = sources_of(basis, self._vintage), basis.risk_sources().values()
        populations = [name for name, each in sources.items() if each in own] or [
            *(sources or data.populations)
        ]
        if options.population is not None:
            populations = [data.resolve(options.population)]
        kind = options.contract_type or "q-forward"
        found = candidates(self._vintage, kind, populations, last)
        found = found or candidates(self._vintage, kind, list(data.populations), last)
        return options.model_copy(update={"contract_type": kind, "last_year": last}), found

    def _linked(self, contracts: Sequence[Forward], options: HedgeOptions) -> Link:
        return Link(self._capital.basis, self._vintage, contracts, options.assume_same_trend)

    def _liability(self, progress: Progress) -> tuple[Floats, list[Points]]:
        """Its value on the paths that find the notionals, and where its lives are."""
        capital, points = self._capital, list[Points]()
        values, batches = np.zeros((len(_FITTING_BLOCKS), BLOCK)), batch_count(capital.inputs.book)
        # The first batch comes last, since it is wanted next.
        for done, liability in enumerate(map(capital.liability, reversed(range(batches)))):
            if liability is None:
                continue
            points += liability.points
            risk = liability.rates_on(capital.basis)
            for row, block in enumerate(_FITTING_BLOCKS if self.options.notionals is None else ()):
                values[row] += liability.present_values(risk.block(block))
                progress((done + row / len(values)) / batches)
        return values.ravel(), points

    def _chosen(
        self, values: Floats, points: Sequence[Points], progress: Progress
    ) -> tuple[list[Forward], Notionals]:
        options, contracts = self.options, self._offered
        if options.notionals is not None:
            return contracts, Notionals(np.array(options.notionals), False)
        if isinstance(options.contracts, int):
            nearest = set(self._link.nearest([each.population for each in points]))
            own = [each for each in contracts if nearest.issuperset(each.populations(self._vintage))]
            contracts = near_book(own or contracts, self._vintage, points)
        weights, columns = [self._weights(each) for each in contracts], []
        for index in map(self._link.block, _FITTING_BLOCKS):
            columns.append([own @ each.floating(index) for own, each in zip(weights, contracts, strict=True)])
            progress(len(columns) / len(_FITTING_BLOCKS))
        payoffs, only_bought = np.hstack(columns), options.contract_type not in (None, "k-forward")
        if isinstance(options.contracts, int):
            if not (chosen := best_few(payoffs, values, options.contracts, only_bought)):
                raise InputError("nothing_to_hedge", "No contract on this index moves with the book's value.")
            contracts, payoffs = [contracts[each] for each in chosen], payoffs[chosen]
        return contracts, notionals_for(payoffs, values, only_bought)

    def _weights(self, contract: Forward) -> Floats:
        """`[leg]`: what a rise of 1 in its floating value is worth. A leg that has settled is past."""
        weights: Floats = contract.direction * self._discounts[(contract.years - self._last_year).clip(0)]
        return weights

    @cached_property
    def _discounts(self) -> Floats:
        """0, and then from the end of each year to come.

        One that ended before the valuation is paid at once.
        """
        inputs = self._capital.inputs
        ends = (self._link.ahead.years + 1 - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        days = (ends.astype(np.int64) - inputs.calendar.epoch).clip(0, _LONGEST_WAIT)
        return np.append(0, inputs.discounts(inputs.calendar.years(inputs.calendar.today, days)))

    def _notices(self, count: int, notionals: Notionals) -> Iterator[Notice]:
        yield info(
            "hedge_conventions",
            "Each contract is paid at the end of its year, and is discounted as the book is. There is no "
            "default, collateral or fee.",
        )
        if notionals.limited:
            yield warning(
                "offsetting_contracts",
                "some of the contracts move almost as one, so the best notionals would be huge and opposite. "
                f"They are reduced: the contracts' own risks add up to at most {MOST_OFFSET} times the "
                "hedge's. Use fewer, further apart.",
            )
        if isinstance(self.options.contracts, int) and count < self.options.contracts:
            yield info(
                "fewer_contracts", f"There are only {count} contracts, since no further one would help."
            )


@public(HedgeOptions)
def hedge(
    valuation: Valuation,
    vintage: Vintage,
    contracts: Sequence[Any] | Frame | int = 5,
    *,
    progress: Progress = unwatched,
    **options: Any,
) -> Hedge:
    """Notionals for those contracts on an index, or for the best few, and the capital before and after.

    >>> vintage = kk.create_index(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> fit = vintage.fit
    >>> book = kk.create_book({"age": [65, 75], "amount": [12_000, 8_000], "count": 500})
    >>> valuation = kk.value(book, fit, valuation_date="2021-01-01", interest_rate=0.03, simulations=200)
    >>> swap = {"type": "swap", "age": 65, "start_year": 2021, "year": 2040}
    >>> kk.hedge(valuation, vintage, [swap], recalibrations=0).trend_effectiveness > 0.8
    True
    """
    check_valuation(valuation)
    check_vintage(vintage)
    return Hedging(valuation.inputs, vintage, HedgeOptions(contracts=records(contracts), **options)).run(
        progress
    )


def _removed(before: float, after: float) -> float:
    """The share of a variance, from the standard deviations."""
    return 1 - (after / before) ** 2 if before else 0.0


def _check_all_apply(options: HedgeOptions) -> None:
    given = 0 if isinstance(options.contracts, int) else len(options.contracts)
    if given and (options.contract_type, options.last_year) != (None, None):
        raise InputError(
            "invalid_option", "contract_type and last_year apply only when contracts is a number."
        )
    if options.notionals is not None and (not given or len(options.notionals) != given):
        raise InputError(
            "invalid_option", "notionals needs a list of contracts, and has one number for each."
        )
