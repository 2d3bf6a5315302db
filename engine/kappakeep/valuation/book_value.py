"""A book's valuation: each member's value, and the totals, cash flows, sensitivities and risks."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Self

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.book import Book
from kappakeep.book.groups import group_columns, grouping_of
from kappakeep.book.in_force import batch_count, force_notices, in_force
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Noticed, Notices
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work, stage
from kappakeep.projection.randomness import BLOCK
from kappakeep.valuation.book_options import BookOptions
from kappakeep.valuation.book_parts import SOLVENCY_II, BookParts, Inputs, notices_of, sums_of
from kappakeep.valuation.curve import Curve
from kappakeep.valuation.dated import DatedLiability, Stress
from kappakeep.valuation.distribution import Distribution, distribution, tail_notices

_BLOCKS_A_PART = 25
_BASIS_POINT = 0.0001
_DESCRIPTIONS = {
    "mortality": "Every probability of dying 20% lower, as in Solvency II",
    "age_rating": "The base table rated down by one year of age",
    "long_term_rate": "The long-term rate of improvement 0.25 percentage points higher",
    "interest": "Every spot rate one basis point lower",
}


@dataclass(frozen=True)
class Group:
    labels: Mapping[str, str | None]
    count: float
    total_amount: float
    best_estimate: float


@dataclass(frozen=True)
class Sensitivity:
    """`value` is the liability after the change; `amount` and `share` are its rise over the best estimate."""

    name: str
    description: str
    value: float
    amount: float
    share: float


@dataclass(frozen=True, eq=False)
class Risks:
    """Over the basis's paths, over when these lives happen to die, and over both."""

    trend: Distribution
    chance: Distribution
    total: Distribution

    @classmethod
    def of(
        cls,
        best: float,
        trend: Floats,
        chance: Floats,
        chance_sd: float,
        options: BookOptions,
        least: float = 0,
    ) -> Self:
        """From each path's value, and its departure by chance."""
        alone, by_chance, both = (
            distribution(best, np.maximum(each, least), options)
            for each in (trend, best + chance, trend + chance)
        )
        # The chance variation's own variance is known, so the draws need give only its shape.
        return cls(
            alone, replace(by_chance, sd=chance_sd), replace(both, sd=float(np.hypot(alone.sd, chance_sd)))
        )


@dataclass(frozen=True, eq=False)
class Valuation(Noticed, Plotted):
    """All but `distribution` is on the central path. `values` has one for each row, in the book's order.

    `count` and `total_amount` are of the rows that are valued, and `lives` counts a member's rows once.
    `cash_flows` are for each twelve months from the valuation date, and `years` holds the middle of each.
    `duration` is Macaulay's. `chance_sd` is the standard deviation that the book's own lives give its value.
    """

    best_estimate: float
    count: float
    lives: float
    total_amount: float
    years: Ints
    cash_flows: Floats
    discounted_cash_flows: Floats
    duration: float
    groups: tuple[Group, ...]
    sensitivities: tuple[Sensitivity, ...]
    chance_sd: float
    distribution: Risks | None
    options: BookOptions
    values: Floats = field(repr=False)
    inputs: Inputs = field(repr=False)


class BookValuation(Work[Valuation]):
    """One part is a batch of members on a run of paths. The first run of each batch has all else too."""

    def __init__(
        self, book: Book, basis: Basis, curve: Curve | None, options: BookOptions, shared: bool = False
    ) -> None:
        """Work that is `shared` among workers has more parts, and the same result."""
        chosen = tuple(group_columns(book, options.group_by).values())
        self.inputs = Inputs(book, basis, curve, options).under(group_by=chosen)
        if options.population is not None:
            basis.resolve(options.population)
        basis.check_year(options.valuation_date.year)
        self._in_force, self._blocks = in_force(book, self.inputs.calendar), self.inputs.blocks
        # Each run values its members again, which is worth it only if there would otherwise be one part.
        halves = 2 if shared and not self.is_quick and batch_count(book) == 1 else 1
        self._parts = BookParts(self.inputs, max(min(-(-self._blocks // halves), _BLOCKS_A_PART), 1))

    @property
    def parts(self) -> int:
        return self._parts.count

    @property
    def is_quick(self) -> bool:
        """Whether it takes a few seconds at most."""
        return self.inputs.book.size * max(self._blocks, 1) ** 2 <= 20_000 and self._blocks <= 10

    def run_part(self, number: int, progress: Progress) -> Part:
        (batch, blocks), inputs = self._parts.of(number), self.inputs
        options, run, size = inputs.options, blocks.start, inputs.book.size / batch_count(inputs.book)
        # A block of paths takes about as long as 20,000 members.
        share = size / (size + 20_000 * len(blocks))
        stresses = {} if run else _stresses(inputs.basis)
        if (liability := inputs.liability(batch, [*stresses.values()], stage(progress, 0, share))) is None:
            return Part()
        schedule = liability.schedule
        central, arrays, notices = liability.central, {}, liability.notices
        if blocks:
            trend, found = _trend(liability, blocks, stage(progress, share, 1 - share))
            arrays = {"trend": trend, "chance": liability.chance(options.seed, batch, blocks)}
            notices += found
        if run:
            return Part(arrays)
        counts, later = schedule.members["count"], central.times > 0
        spots = inputs.discounts(central.times[later]) ** (-1 / central.times[later])
        lower = central.cash[0] + central.cash[later] @ (spots - _BASIS_POINT) ** -central.times[later]
        arrays |= {
            "positions": schedule.rows.positions.astype(np.float64),
            "values": central.values,
            "cash_flows": np.array([central.cash_flows, central.discounted]),
        }
        sums = {
            "lives": counts.sum(),
            "variance": counts @ central.variances,
            "timed": central.cash @ (central.times * inputs.discounts(central.times)),
        } | dict(zip([*stresses, "interest"], [*central.stressed, lower], strict=True))
        facts = {"sums": {name: float(each) for name, each in sums.items()}}
        return Part(arrays, facts | {"found": [asdict(each) for each in notices]})

    def combine(self, parts: Sequence[Part]) -> Valuation:
        inputs, firsts = self.inputs, [each for each in parts if each.facts]
        book, calendar, options = inputs.book, inputs.calendar, inputs.options
        values = np.zeros(book.size)
        flows = np.zeros((2, max(each.arrays["cash_flows"].shape[1] for each in firsts)))
        for each in firsts:
            values[each.arrays["positions"].astype(np.int64)] = each.arrays["values"]
            flows[:, : each.arrays["cash_flows"].shape[1]] += each.arrays["cash_flows"]
        sums = sums_of(parts)
        best, chance_sd = float(values.sum()), sums["variance"] ** 0.5
        counts = book.number("count") * self._in_force
        amounts = counts * book.number("amount")
        return Valuation(
            best_estimate=best,
            count=float(counts.sum()),
            lives=sums["lives"],
            total_amount=float(amounts.sum()),
            years=calendar.first_year + np.arange(flows.shape[1]),
            cash_flows=flows[0],
            discounted_cash_flows=flows[1],
            duration=sums["timed"] / best if best else 0.0,
            groups=_groups(book, options.group_by, counts, amounts, values),
            sensitivities=tuple(
                Sensitivity(name, text, sums[name], sums[name] - best, sums[name] / best - 1 if best else 0.0)
                for name, text in _DESCRIPTIONS.items()
                if name in sums
            ),
            chance_sd=chance_sd,
            distribution=self._risks(parts, best, chance_sd) if self._blocks else None,
            options=options,
            values=values,
            inputs=inputs,
            notices=(
                *input_notices(inputs),
                *notices_of(parts),
                *(tail_notices(options) if self._blocks else ()),
            ),
        )

    def _risks(self, parts: Sequence[Part], best: float, chance_sd: float) -> Risks:
        trend, chance = (self._parts.paths(parts, name) for name in ("trend", "chance"))
        return Risks.of(best, trend, chance, chance_sd, self.inputs.options)


def input_notices(inputs: Inputs) -> Notices:
    curve = inputs.curve.notices if inputs.curve else ()
    return (*inputs.book.notices, *curve, *force_notices(inputs.book, inputs.calendar))


def _stresses(basis: Basis) -> dict[str, Stress]:
    others = {"age_rating": basis.rated(-1), "long_term_rate": basis.with_long_term_rates(0.0025)}
    return {"mortality": SOLVENCY_II} | {name: Stress(each) for name, each in others.items() if each}


def _trend(liability: DatedLiability, blocks: range, progress: Progress) -> tuple[Floats, Notices]:
    risk, found = liability.rates_on(liability.basis), []
    for block in blocks:
        found.append(
            liability.present_values(risk.block(block)[:, : liability.basis.simulations - block * BLOCK])
        )
        progress(len(found) / len(blocks))
    return np.concatenate(found), risk.notices


def _groups(book: Book, names: Sequence[str], *columns: Floats) -> tuple[Group, ...]:
    if not names:
        return ()
    grouping = grouping_of(book, names)
    totals = zip(
        grouping.labels, *(np.bincount(grouping.of_rows, each).tolist() for each in columns), strict=True
    )
    return tuple(Group(*each) for each in totals if each[1])
