"""What contracts on an index are worth before their years are published, and what they settle at after."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from kappakeep.core.arrays import Floats
from kappakeep.core.frames import Frame, records
from kappakeep.core.notices import Noticed, Notices, warnings_of
from kappakeep.core.options import Options
from kappakeep.core.public import public
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import with_defaults_for_all
from kappakeep.index.ahead import Ahead, Values
from kappakeep.index.forwards import AnyForward, Forward, KForward, reach_of, written_on
from kappakeep.index.vintage import Vintage, check_vintage
from kappakeep.projection.options import Dynamics, ProjectionOptions, Seed
from kappakeep.projection.randomness import BLOCK


class PriceOptions(Options):
    sharpe_ratio: float = Field(0.0, ge=0, le=5)
    """The fixed rate is the best estimate, moved against the hedger by this many standard deviations."""
    population: str | None = None
    """It serves the contracts that name none, on an index of several populations."""


class QuoteOptions(PriceOptions):
    contracts: tuple[AnyForward, ...] = Field(min_length=1, max_length=200)
    """Each has a `type`, a `year` and the other terms of its kind."""
    dynamics: Dynamics = Dynamics()
    """How the period and cohort series go on."""
    uncertainty: Literal["process", "drift"] | None = "drift"
    """This and `dynamics` are those of a forecast of the vintage's fit."""
    simulations: int = Field(10_000, ge=100, le=100_000)
    """The number of simulated paths."""
    seed: Seed = 0
    """The same seed gives the same paths."""

    @property
    def projection(self) -> ProjectionOptions:
        names = ("dynamics", "uncertainty", "simulations", "seed")
        return ProjectionOptions(**{name: getattr(self, name) for name in names})


@dataclass(frozen=True)
class Leg:
    """It has a `settlement` once its year is published, and the rest until then.

    `best_estimate` is the mean of the value that will be published, and `central` that on the central path.
    If the contract gave its own fixed rate, `payoff` is what the hedger gets for each unit: at the
    settlement, or until then at the best estimate.
    """

    year: int
    best_estimate: float | None = None
    central: float | None = None
    sd: float | None = None
    fixed: float | None = None
    settlement: float | None = None
    payoff: float | None = None


@dataclass(frozen=True, kw_only=True)
class Quote(Leg):
    """A swap's figures are those of the sum of its `legs`, undiscounted, with any that have settled."""

    contract: Forward
    standard_error: float | None = None
    legs: tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class Quotes(Noticed):
    quotes: tuple[Quote, ...]
    vintage: int
    last_year: int
    options: QuoteOptions


@dataclass(frozen=True, eq=False)
class Price:
    """A contract's floating values, each `[leg]` and then their sum. `paths` is 0 if no error is in them."""

    contract: Forward
    central: Floats
    means: Floats
    sds: Floats
    paths: int

    def fixed(self, sharpe_ratio: float) -> Floats:
        """The legs share the margin in proportion to their standard deviations."""
        margin = self.contract.direction * sharpe_ratio * self.sds[-1]
        fixed: Floats = self.means + margin * np.append(self.sds[:-1] / (self.sds[:-1].sum() or 1), 1)
        return fixed


@public(QuoteOptions)
def quote(
    vintage: Vintage, contracts: Sequence[Any] | Frame, *, progress: Progress = unwatched, **options: Any
) -> Quotes:
    """Quotes or settlements of K-, q- and S-forwards and swaps.

    >>> vintage = kk.create_index(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> forward = {"type": "q-forward", "age": 75, "year": 2035}
    >>> round(kk.quote(vintage, [forward], sharpe_ratio=0.25).quotes[0].fixed, 3)
    0.029
    """
    return quotes_on(
        vintage, checked(vintage, QuoteOptions(contracts=records(contracts), **options)), progress
    )


def checked(vintage: Vintage, options: QuoteOptions) -> QuoteOptions:
    """With the defaults filled in."""
    check_vintage(vintage)
    projection = with_defaults_for_all(vintage.fit, options.projection)
    contracts = written_on(vintage, options.contracts, options.population)
    return options.model_copy(
        update={
            "contracts": contracts,
            "dynamics": projection.dynamics,
            "uncertainty": projection.uncertainty,
        }
    )


def quotes_on(vintage: Vintage, options: QuoteOptions, progress: Progress) -> Quotes:
    last = int(vintage.years[-1])
    running = [each for each in options.contracts if each.year > last]
    prices: Iterator[Price] = iter(())
    notices: Notices = ()
    if running:
        ahead = Ahead(vintage, *reach_of(running, vintage), options.projection)
        prices, notices = (
            iter(prices_of(ahead, running, options.simulations, progress)),
            (*ahead.cautions, *ahead.notices),
        )
    quotes = (
        _quoted(next(prices), last, options.sharpe_ratio) if each.year > last else _settled(each, vintage)
        for each in options.contracts
    )
    notices += warnings_of(vintage.notices)
    return Quotes(tuple(quotes), vintage.number, last, options, notices=notices)


def prices_of(ahead: Ahead, contracts: Sequence[Forward], paths: int, progress: Progress) -> list[Price]:
    """A normal series has its moments in closed form, and the rest are simulated."""
    centrals = [_with_sum(each, ahead.central) for each in contracts]
    exact = [_closed_sd(ahead, each) for each in contracts]
    sums = [np.zeros((2, len(each))) for each in centrals]
    for number, first in enumerate(range(0, paths * (None in exact), BLOCK)):
        values = ahead.block(number)
        for contract, central, total in zip(contracts, centrals, sums, strict=True):
            departures = _with_sum(contract, values)[:, : paths - first] - central
            total += departures.sum(axis=1), (departures**2).sum(axis=1)
        progress(min((first + BLOCK) / paths, 1))
    found = []
    for contract, central, (total, squares), sd in zip(contracts, centrals, sums, exact, strict=True):
        means, sds = (
            central[:, 0] + total / paths,
            np.sqrt((squares - total**2 / paths).clip(0) / (paths - 1)),
        )
        if sd is not None:
            means, sds = central[:, 0], np.full(2, sd)
        found.append(Price(contract, central[:, 0], means, sds, paths * (sd is None)))
    return found


def _closed_sd(ahead: Ahead, contract: Forward) -> float | None:
    sds = ahead.period_sds.get(str(contract.series), ()) if isinstance(contract, KForward) else ()
    return float(sds[step]) if (step := contract.year - ahead.years[0]) < len(sds) else None


def _with_sum(contract: Forward, values: Values) -> Floats:
    legs = contract.floating(values)
    return np.vstack([legs, sum(legs)])


def _quoted(price: Price, last_year: int, sharpe_ratio: float) -> Quote:
    figures = np.transpose([price.means, price.central, price.sds, price.fixed(sharpe_ratio)]).tolist()
    error = price.sds[-1].item() / price.paths**0.5 if price.paths else 0.0
    return _quote(price.contract, figures, last_year, error)


def _settled(contract: Forward, vintage: Vintage) -> Quote:
    return _quote(contract, _with_sum(contract, Values(vintage, 1, {}, {})).tolist(), contract.year, None)


def _quote(contract: Forward, figures: list[list[float]], last_year: int, error: float | None) -> Quote:
    """`figures` are each leg's and then the sum's, with the floating value first."""
    years, agreed = [*contract.years.tolist(), contract.year], contract.agreed
    rates = [None] * len(years) if agreed is None else [*agreed, sum(agreed)]
    *legs, whole = (
        replace(
            Leg(year, *row) if year > last_year else Leg(year, settlement=row[0]),
            payoff=None if rate is None else contract.direction * (row[0] - rate),
        )
        for year, row, rate in zip(years, figures, rates, strict=True)
    )
    shown = tuple(legs) if contract.type == "swap" else ()
    return Quote(**vars(whole), contract=contract, standard_error=error, legs=shown)
