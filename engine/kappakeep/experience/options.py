"""How a book's experience is studied."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kappakeep.basis.base import LAST_AGE, ValuationDate
from kappakeep.core.options import Options
from kappakeep.data.surface import ExposureType
from kappakeep.valuation.book_options import BookOptions

_LONGEST_STUDY = 100
_Age = Annotated[int, Field(ge=0, le=LAST_AGE)]


class ExperienceOptions(Options):
    start: ValuationDate
    """The study's first day."""
    end: ValuationDate
    """The day after its last, so 2024 ends on 2025-01-01."""
    group_by: Annotated[tuple[str, ...], BookOptions.model_fields["group_by"]] = ()
    """One or more of the book's labels, or fields such as `sex`."""
    population: str | None = None
    """It serves the members that have no sex or population."""
    age_range: tuple[_Age, _Age] | None = None
    """The first and last ages last birthday to study."""
    shock_years: tuple[Annotated[int, Field(ge=0, le=9999)], ...] | None = Field(None, max_length=100)
    """Calendar years to leave out, such as 2020 to 2022. Give `[]` to keep those with no warning."""
    exposure_type: ExposureType = "central"
    """`central` stops at death and expects Σ E·μ. `initial` runs on to the birthday, and expects Σ E·q."""
    probability: float = Field(0.9, ge=0.5, le=0.9999)
    """A ratio is fully credible when it has this chance of being within `tolerance` of the truth."""
    tolerance: float = Field(0.05, ge=0.001, le=0.5)
    """A fraction of the ratio."""
    variance: Literal["poisson", "binomial"] = "poisson"
    """For credibility: `poisson` as in 26 CFR 1.430(h)(3)-2, or `binomial` at the overall observed rate."""
    multiplier_by: Literal["lives", "amounts"] = "amounts"
    """Which ratio adjusts the basis."""
    pooled: bool = False
    """Give every population the multiplier of the whole book, and not its own."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end must be after start. It is the day after the study's last")
        if self.end.year - self.start.year > _LONGEST_STUDY:
            raise ValueError(f"a study lasts at most {_LONGEST_STUDY} years")
        if self.age_range and self.age_range[0] > self.age_range[1]:
            raise ValueError("age_range is reversed; put the lower first")
        return self

    @property
    def years(self) -> range:
        """The calendar years that it touches."""
        return range(self.start.year, self.end.year + ((self.end.month, self.end.day) != (1, 1)))
