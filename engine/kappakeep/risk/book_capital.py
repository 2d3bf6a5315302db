"""Capital for a valuation: over one year, over the run-off and by the standard stress."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Protocol, cast

import numpy as np
from pydantic import Field

from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.fitted import FittedRates
from kappakeep.basis.scaled import ScaledRates
from kappakeep.core.arguments import check_type
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, warning
from kappakeep.core.probabilities import OrLevels, Probabilities
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work, stage, unwatched
from kappakeep.index.vintage import kept_groups
from kappakeep.projection.options import Seed
from kappakeep.projection.randomness import BLOCK
from kappakeep.risk.capital import Charge
from kappakeep.risk.year_on import YearOn, converged_of
from kappakeep.valuation.book_parts import SOLVENCY_II, BookParts, Inputs, notices_of, sums_of
from kappakeep.valuation.book_value import Risks, Valuation, input_notices
from kappakeep.valuation.dated import DatedLiability
from kappakeep.valuation.distribution import tail_notices
from kappakeep.valuation.options import Confidence

_MOST_PATHS, _USUAL_RECALIBRATIONS = 100_000, 5000
_BLOCKS_A_PART = 3


class BookCapitalOptions(OrLevels):
    simulations: int | None = Field(None, ge=2, le=_MOST_PATHS)
    """The paths of the run-off. By default the valuation's."""
    seed: Seed | None = None
    """The same seed gives the same paths. By default the valuation's."""
    confidence: Confidence | None = None
    """The level of the capital, as a fraction. By default the valuation's."""
    quantiles: Probabilities | None = None
    """Probabilities, as fractions. By default the valuation's."""
    recalibrations: int | None = Field(None, ge=0, le=_MOST_PATHS)
    """How many of the paths get a next year and a recalibration: by default up to 5,000. With 0, there is no
    one-year figure."""
    keep: tuple[str, ...] = ("kappa",)
    """What each recalibration holds, as in an index. An empty list is a full refit."""


@dataclass(frozen=True)
class Charges:
    """For the basis's risk, for when the book's own lives happen to die, and for both together."""

    trend: Charge
    chance: Charge
    total: Charge


@dataclass(frozen=True, eq=False)
class Position:
    """Everything is in money of the valuation date, and `best_estimate` is the value on the central path.

    `distribution` is of the value over whole paths and lifetimes. `revalued` is of a year's payments plus the
    best estimate a year on, less `recalibration_shift`: the change after a year with no surprise. `run_off`
    and `one_year` are their quantiles at the confidence level, less the best estimate.
    """

    best_estimate: float
    one_year: Charges | None
    run_off: Charges
    solvency_ii: Charge
    distribution: Risks
    revalued: Risks | None


@dataclass(frozen=True, eq=False)
class BookCapital(Position, Noticed, Plotted):
    recalibration_shift: Charge | None
    failed: int
    options: BookCapitalOptions


class Offset(Protocol):
    """What contracts pay, in money of the valuation date. They depend on `rates`, which are of risk fits."""

    @property
    def rates(self) -> Sequence[FittedRates]: ...
    @property
    def central(self) -> float: ...
    @property
    def stressed(self) -> float: ...
    def run_off(self, block: int) -> Floats: ...
    def year_on(self, seen: Sequence[Floats], expected: Sequence[Floats]) -> Floats: ...


class CapitalWork(Work[BookCapital]):
    def __init__(self, inputs: Inputs, options: BookCapitalOptions) -> None:
        if not (isinstance(inputs.basis, ComposedBasis) and inputs.basis.has_risk):
            raise InputError(
                "basis_without_risk",
                "The valuation's basis has no risk, so its rates are certain. Give the basis a risk fit, and "
                "value the book again. The 20% stress and chance_sd are in the valuation itself.",
            )
        shared = {name: getattr(inputs.options, name) for name in ("seed", "confidence", "quantiles")}
        shared["simulations"] = min(inputs.options.simulations, _MOST_PATHS)
        shared |= {name: value for name in shared if (value := getattr(options, name)) is not None}
        self.inputs = inputs.under(**shared)
        self.basis = cast(ComposedBasis, self.inputs.basis)
        self._count, self._notices = self._recalibrations(options)
        self.options = options.model_copy(update=shared | {"recalibrations": self._count})
        self._parts = BookParts(self.inputs, _BLOCKS_A_PART)
        self._latest: dict[int, DatedLiability | None] = {}

    @property
    def parts(self) -> int:
        return self._parts.count

    def liability(self, batch: int) -> DatedLiability | None:
        """A batch's parts come one after another, so only the latest is kept."""
        if batch not in self._latest:
            self._latest = {batch: self.inputs.liability(batch, [SOLVENCY_II])}
        return self._latest[batch]

    def run_part(self, number: int, progress: Progress, offset: Offset | None = None) -> Part:
        (batch, blocks), options = self._parts.of(number), self.inputs.options
        if (liability := self.liability(batch)) is None:
            return Part()
        risk = cast(ScaledRates, liability.rates_on(self.basis))
        own = [cast(FittedRates, each) for _, each in risk.risks]
        found: dict[str, list[Floats]] = {"chance": [liability.chance(options.seed, batch, blocks)]}
        sums = {"best": liability.central.values.sum(), "stressed": liability.central.stressed[0]}
        sums["variance"] = liability.schedule.members["count"] @ liability.central.variances
        notices = [*liability.notices, *risk.notices]
        if early := blocks[: max(-(-self._count // BLOCK) - blocks[0], 0)]:
            year_on = YearOn([*own, *(offset.rates if offset else ())], self.options.keep)
            expected, first_year = year_on.as_expected(), liability.first_year
            found["first_year"] = [first_year.draw(options.seed, batch, early)]
            sums["expected"] = liability.present_values(risk.scaled(expected[: len(own)], 1)).item()
            sums["first_year"] = first_year.counts @ first_year.variances
            notices += year_on.notices(options.valuation_date)
        for done, block in enumerate(blocks):
            count, values = min(BLOCK, options.simulations - block * BLOCK), {}
            if block in early:
                drawn = year_on.block(block, count, stage(progress, done, of=len(blocks)))
                rates, seen = (risk.scaled(each[: len(own)], count) for each in drawn[:2])
                values["revalued"] = np.where(drawn.converged, liability.present_values(seen), np.nan)
                if offset:
                    values["marks"] = offset.year_on(drawn.year_on[len(own) :], expected[len(own) :])
            else:
                rates = risk.block(block)[:, :count]
            values["trend"] = liability.present_values(rates)
            if offset:
                values["payoffs"] = offset.run_off(block)[:count]
            for name, each in values.items():
                found.setdefault(name, []).append(each)
            progress((done + 1) / len(blocks))
        facts = {"sums": {k: float(v) for k, v in sums.items()}, "found": [asdict(each) for each in notices]}
        return Part({name: np.concatenate(each) for name, each in found.items()}, {} if blocks[0] else facts)

    def combine(self, parts: Sequence[Part]) -> BookCapital:
        sums, shift, failed = sums_of(parts), None, 0
        notices = [*input_notices(self.inputs), *notices_of(parts), *self._notices]
        if self._count:
            shift, revalued = Charge.of(sums["expected"], sums["best"]), self._early(parts, "revalued")
            converged, found = converged_of(revalued, sums["best"], shift.amount)
            notices, failed = notices + found, int(np.count_nonzero(~converged))
        fewest = self.inputs.options.model_copy(update={"simulations": self._count} if self._count else {})
        return BookCapital(
            **vars(self._position(parts)),
            recalibration_shift=shift,
            failed=failed,
            options=self.options,
            notices=(*notices, *tail_notices(fewest)),
        )

    def with_offset(self, offset: Offset, progress: Progress) -> tuple[BookCapital, Position]:
        """All the work in this process, and the position with the `offset` too."""
        parts: list[Part] = []
        for number in range(self.parts):
            counted = any(
                "payoffs" in each.arrays for each in parts[number % self._parts.runs :: self._parts.runs]
            )
            parts.append(
                self.run_part(number, stage(progress, number, of=self.parts), None if counted else offset)
            )
        return self.combine(parts), self._position(parts, offset)

    def _position(self, parts: Sequence[Part], offset: Offset | None = None) -> Position:
        """That of the book, less what the `offset` pays."""
        sums, options = sums_of(parts), self.inputs.options
        best = sums["best"] - (offset.central if offset else 0)

        def measured(trend: Floats, chance: Floats, variance: float) -> tuple[Charges, Risks]:
            quantiles = np.quantile([trend, best + chance, trend + chance], options.confidence, axis=1)
            risks = Risks.of(best, trend, chance, variance**0.5, options, -np.inf if offset else 0)
            return Charges(*(Charge.of(each, best) for each in quantiles)), risks

        trend = self._parts.paths(parts, "trend") - (self._parts.paths(parts, "payoffs") if offset else 0)
        run_off, distribution = measured(trend, self._parts.paths(parts, "chance"), sums["variance"])
        one_year = revalued = None
        if self._count:
            later = self._early(parts, "revalued") - (sums["expected"] - sums["best"])
            later -= self._early(parts, "marks") if offset else 0
            chance, known = self._early(parts, "first_year"), ~np.isnan(later)
            one_year, revalued = measured(later[known], chance[known], sums["first_year"])
        stress = Charge.of(sums["stressed"] - (offset.stressed if offset else 0), best)
        return Position(best, one_year, run_off, stress, distribution, revalued)

    def _early(self, parts: Sequence[Part], name: str) -> Floats:
        return self._parts.paths(parts, name)[: self._count]

    def _recalibrations(self, options: BookCapitalOptions) -> tuple[int, list[Notice]]:
        paths = self.inputs.options.simulations
        count = (
            min(paths, _USUAL_RECALIBRATIONS) if options.recalibrations is None else options.recalibrations
        )
        if count == 1 or count > paths:
            raise InputError(
                "invalid_option",
                f"recalibrations is {count:,}. Give 0, or from 2 to the {paths:,} simulations.",
            )
        for fit in (each.fit for each, _ in self.basis.risk_sources().values() if count):
            if "one-year-var" not in fit.model.supports:
                message = (
                    f"there is no one-year figure, since the basis's risk is from a {fit.model.type} fit, "
                    "which is too slow to recalibrate thousands of times. Use a model that can back an index."
                )
                return 0, [warning("no_one_year_figure", message)]
            if options.keep:
                kept_groups(options.keep, fit.model, fit.ages)
        return count, []


@public(BookCapitalOptions)
def capital(valuation: Valuation, *, progress: Progress = unwatched, **options: Any) -> BookCapital:
    """One-year, run-off and standard capital for a valuation.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> book = kk.create_book({"age": [65, 75], "amount": [12_000, 8_000], "count": 500})
    >>> valuation = kk.value(book, fit, valuation_date="2021-01-01", interest_rate=0.03, simulations=200)
    >>> round(kk.capital(valuation, recalibrations=20).solvency_ii.share, 3)
    0.091
    """
    check_valuation(valuation)
    return CapitalWork(valuation.inputs, BookCapitalOptions(**options)).run(progress)


def check_valuation(valuation: object) -> None:
    check_type("valuation", valuation, Valuation, "the result of kk.value")
