"""The value of a life annuity of 1 a year."""

from dataclasses import dataclass
from typing import Any

from kappakeep.book.columns import book_of
from kappakeep.book.contract import Contract
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.diagonal import CohortOptions
from kappakeep.valuation.distribution import Distribution, distribution, tail_notes
from kappakeep.valuation.futures import Futures
from kappakeep.valuation.holdings import holdings_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Liability, liability_of
from kappakeep.valuation.single_life import PlainAnnuity, is_plain, plain_annuity
from kappakeep.valuation.variance_split import VarianceSplit, process_only, split


class AnnuityOptions(Contract, ValuationOptions, CohortOptions):
    """A contract, and the conventions by which it is valued."""


@dataclass(frozen=True, eq=False)
class Annuity(Distribution):
    """The distribution is over mortality scenarios, not over one life's date of death."""

    variance: VarianceSplit[float] | None
    options: AnnuityOptions
    notes: tuple[str, ...]


def annuity(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> Annuity:
    """Σ payment × the probability that it is made × its discount factor; at its simplest, Σ S(x, t)·vᵗ.

    The options are the fields of `AnnuityOptions`. `central` is the value on the path with no shocks.
    """
    chosen = with_defaults(fit, AnnuityOptions(**options))
    liability = annuity_liability(fit, chosen)
    futures = Futures.of(fit, liability.cells, chosen, progress)
    [values] = whole_rows(
        lambda: (liability.present_values(rates)[None] for rates in futures.simulate()),
        1,
        chosen.simulations,
        progress,
    )
    found = distribution(liability.present_values(futures.central()).item(), values, chosen)
    plain = process_only(chosen)
    return Annuity(
        **vars(found),
        variance=split(found.sd, annuity(fit, **plain).sd) if plain else None,
        options=chosen,
        notes=(*futures.notes, *liability.notes, *tail_notes(chosen)),
    )


def annuity_liability(fit: Fit, options: AnnuityOptions) -> Liability | PlainAnnuity:
    """It checks the contract against the fit, and simulates nothing."""
    [holding] = holdings_of(fit, [options], [1.0], options)
    if is_plain(options):
        return plain_annuity(fit, holding, options)
    return liability_of(fit, book_of([holding]), options)
