"""The options of P-splines."""

from pydantic import Field

from kappakeep.models.common.smoothed import Lambda, SmoothedModel


class SplineOptions(SmoothedModel):
    knot_spacing: int = Field(5, ge=1, le=100)
    """An axis of n ages or years has floor(n / `knot_spacing`) intervals, and at least one."""
    lambda_age: Lambda | None = None
    """The weight of the penalty along age. If it is left out, BIC chooses it."""
    lambda_year: Lambda | None = None
    """The same, along the years."""
