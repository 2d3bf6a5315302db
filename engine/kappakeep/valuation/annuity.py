"""The value of a life annuity of 1 a year."""

from dataclasses import dataclass

from kappakeep.basis.base import Basis
from kappakeep.book.columns import contracts_of, insured_by
from kappakeep.book.contract import Contract
from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.distribution import Distribution, distribution, tail_notices
from kappakeep.valuation.options import CohortOptions, ValuationOptions
from kappakeep.valuation.present_value import Liability, liability_of
from kappakeep.valuation.single_life import PlainAnnuity, is_plain, plain_annuity
from kappakeep.valuation.variance_split import VarianceSplit, split


class AnnuityOptions(Contract, ValuationOptions, CohortOptions):
    """A contract, and the conventions by which it is valued."""


@dataclass(frozen=True, eq=False)
class Annuity(Distribution, Noticed):
    """The distribution is over mortality scenarios, not over one life's date of death."""

    variance: VarianceSplit[float] | None
    options: AnnuityOptions


def value_annuity(basis: Basis, options: AnnuityOptions, progress: Progress = unwatched) -> Annuity:
    liability = annuity_liability(basis, options)
    rates = basis.rates(*liability.points)

    def worth(paths: Floats) -> Floats:
        return liability.present_values(paths)[None]

    central, notices = rates.valued(worth)
    [values] = whole_rows(lambda: map(worth, rates.simulate()), 1, basis.simulations, progress)
    found = distribution(central.item(), values, options)
    known = basis.process_only()
    return Annuity(
        **vars(found),
        variance=split(found.sd, value_annuity(known, options).sd) if known else None,
        options=options,
        notices=(*notices, *liability.notices, *tail_notices(options)),
    )


def annuity_liability(basis: Basis, options: AnnuityOptions) -> Liability | PlainAnnuity:
    """It checks the contract against the basis, and simulates nothing."""
    [insured] = insured_by(basis, [options], [1.0], options.population, options.curve_years)
    if is_plain(options):
        return plain_annuity(basis, insured, options)
    return liability_of(basis, contracts_of([insured]), options)
