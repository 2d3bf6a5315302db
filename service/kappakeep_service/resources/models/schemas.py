"""Models as responses describe them."""

from typing import Any

from kappakeep_service.platform.documents import Document


class ModelDescription(Document):
    type: str
    description: str
    formula: str
    options: dict[str, dict[str, Any]]
    """The JSON Schema of each option, with its default."""
    supports: list[str]
    own_dynamics: bool
    """If true, its projections offer no choice of `dynamics` or `uncertainty`."""
    usual_shock_years: list[int]
    """Those that it takes for shocks when `shock_years` is left out."""


class Models(Document):
    models: list[ModelDescription]
