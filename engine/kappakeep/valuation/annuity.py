"""The value of a life annuity of 1 a year."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from kappakeep.basis.base import Basis, ValuationDate
from kappakeep.book.columns import contracts_of, insured_by
from kappakeep.book.contract import Contract
from kappakeep.book.dated_rows import DatedRows
from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed, info
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.dated import DatedLiability
from kappakeep.valuation.distribution import Distribution, distribution, tail_notices
from kappakeep.valuation.liability import in_whole_years, liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Liability
from kappakeep.valuation.single_life import PlainAnnuity, is_plain, plain_annuity
from kappakeep.valuation.sobol import sobol_distribution
from kappakeep.valuation.variance_split import VarianceSplit, split

_NOT_SOBOL = info(
    "sobol_not_used",
    "These figures are from independent paths. Sobol sampling needs a model whose paths are normal, a value "
    "that moves smoothly with them, and no quantile beyond 1 in 300,000.",
)


class AnnuityOptions(Contract, ValuationOptions):
    """A contract, and the conventions by which it is valued."""

    start_date: ValuationDate | None = None
    """When payments began or will begin, in place of `deferral`. A select table counts from it."""
    sampling: Literal["independent", "sobol"] = "independent"
    """`sobol` gives far smaller Monte Carlo errors, but not from the paths that other results share. Where it
    cannot be used, the result says `independent`."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start_date and self.deferral:
            raise ValueError("give either start_date or deferral")
        return self


@dataclass(frozen=True, eq=False)
class Annuity(Distribution, Noticed, Plotted):
    """The distribution is over mortality scenarios, not over one life's date of death."""

    variance: VarianceSplit[float] | None
    options: AnnuityOptions


def value_annuity(basis: Basis, options: AnnuityOptions, progress: Progress = unwatched) -> Annuity:
    liability = annuity_liability(basis, options)
    rates = liability.rates_on(basis)

    def worth(paths: Floats) -> Floats:
        return liability.present_values(paths)[None]

    central, notices = rates.valued(worth)
    found = None
    if options.sampling == "sobol" and (normal := rates.normal()):
        found = sobol_distribution(central.item(), normal, liability.present_values, options, progress)
    notices = (*notices, *liability.notices)
    if found is None:
        [values] = whole_rows(lambda: map(worth, rates.simulate()), 1, basis.simulations, progress)
        found = distribution(central.item(), values, options)
        if basis.has_risk:
            notices += (*tail_notices(options), *([_NOT_SOBOL] if options.sampling == "sobol" else []))
        options = options.model_copy(update={"sampling": "independent"})
    known = basis.process_only()
    return Annuity(
        **vars(found),
        variance=split(found.sd, value_annuity(known, options).sd) if known else None,
        options=options,
        notices=notices,
    )


def annuity_liability(basis: Basis, options: AnnuityOptions) -> Liability | PlainAnnuity | DatedLiability:
    """It checks the contract against the basis, and simulates nothing."""
    if options.start_date or not in_whole_years(basis, options, [options]):
        return liability_of(basis, DatedRows.of_contracts([options]), options)
    [insured] = insured_by(basis, [options], [1.0], options.population, options.curve_years)
    if is_plain(options):
        return plain_annuity(basis, insured, options)
    return liability_of(basis, contracts_of([insured]), options)
