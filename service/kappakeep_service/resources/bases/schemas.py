"""Bases, as requests and responses show them."""

from typing import Literal

from kappakeep.basis.base import WithinYear
from kappakeep.basis.definition import BasisOptions, PopulationRates
from kappakeep_service.platform.named import Name, Source, Stored


class NewBasis(BasisOptions):
    name: Name = None


class BasisInput(Source):
    """The hash of a fit is that of its data."""

    kind: Literal["table", "fit", "basis"]


class Basis(Stored):
    """Its notices are those that a valuation of lives of every age would carry."""

    populations: dict[str, PopulationRates]
    """With every default filled in. Sent again, with `within_year`, they make the same basis."""
    within_year: WithinYear
    inputs: list[BasisInput]
    """What it uses, none of which can be deleted before it is."""
