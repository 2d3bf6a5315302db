"""An annuity as responses show it."""

from kappakeep.valuation.annuity import AnnuityOptions
from kappakeep_service.resources.calculations.schemas import Valued


class Annuity(AnnuityOptions, Valued):
    """The value of 1 a year, over mortality scenarios."""

    quantiles: dict[str, float]  # type: ignore[assignment]
    """By probability, as in "0.025"."""
