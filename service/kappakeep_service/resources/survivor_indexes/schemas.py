"""A survivor index as responses show it."""

from kappakeep.valuation.survivor_index import SurvivorOptions
from kappakeep_service.platform.documents import Matrix
from kappakeep_service.resources.calculations.schemas import Spread, Traced, VarianceSplit


class SurvivorIndex(SurvivorOptions, Spread, Traced):
    """The share of the cohort that is alive at the end of each year."""

    years: list[int]
    quantiles: dict[str, list[float]]  # type: ignore[assignment]
    """By probability, as in "0.025"."""
    paths: Matrix | None
    """`[path][year]`, if `include_paths` was set."""
    variance: VarianceSplit[list[float]] | None
    """Null unless `uncertainty` is `bootstrap`."""
