"""What an annuity pays, to whom and when."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.course import Age
from kappakeep.core.options import Options

_Multiplier = Annotated[float, Field(gt=0, le=20)]


class Contract(Options):
    age: Age
    """On the valuation date. It may have a fraction."""
    population: str | None = None
    """Needed only for a fit of several populations."""
    term: int | None = Field(None, ge=1, le=LAST_AGE + 1)
    """Years of payment, counted from the end of any deferral; for life if it is left out."""
    deferral: int = Field(0, ge=0, le=LAST_AGE)
    """Years before the first year of payment starts."""
    timing: Literal["arrears", "advance"] = "arrears"
    """Payments fall at the end of each period, or at its start."""
    frequency: Literal[1, 2, 4, 12] = 1
    """Equal payments a year."""
    escalation: float = Field(0, ge=0, le=0.5)
    """The compound rise after each year of payment, as a fraction."""
    guarantee: int = Field(0, ge=0, le=50)
    """The first years of payment, which are paid in full if the annuitant is alive when they start."""
    mortality_multiplier: _Multiplier = 1
    """Scales the annuitant's force of mortality at every age: 0.9 is 10% lighter."""
    reversion: float = Field(0, ge=0, le=1)
    """The share of each payment after the guarantee that goes to a spouse who outlives the annuitant."""
    spouse_age: Age | None = None
    """On the same day as `age`."""
    spouse_population: str | None = None
    """Needed only for a fit of several populations."""
    spouse_mortality_multiplier: _Multiplier = 1
    """Scales the spouse's force of mortality."""

    @field_validator("frequency", mode="before")
    @classmethod
    def _not_a_flag(cls, value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("it should be 1, 2, 4 or 12")
        return value

    @model_validator(mode="after")
    def _features_agree(self) -> Self:
        if self.term is not None and self.guarantee > self.term:
            raise ValueError(f"guarantee ({self.guarantee}) is longer than term ({self.term}); shorten it")
        if self.age + self.deferral > LAST_AGE:
            raise ValueError(
                f"deferral ({self.deferral}) ends after age {LAST_AGE}; give it in years, not as an age"
            )
        if self.reversion and self.spouse_age is None:
            raise ValueError("reversion needs spouse_age")
        if self.spouse_age is not None and "reversion" not in self.model_fields_set:
            raise ValueError("spouse_age needs reversion, the spouse's share of each payment")
        return self

    @property
    def end(self) -> int:
        """The number of years from now within which every payment falls."""
        lifetime = LAST_AGE + 1 - self._youngest
        stop = lifetime if self.term is None else min(self.deferral + self.term, lifetime)
        return max(stop, self.deferral + self.guarantee)

    @property
    def last_payment(self) -> float:
        """The latest time at which anything can be paid, in years from now."""
        early = (self.timing == "advance") / self.frequency
        guaranteed = self.deferral + self.guarantee - early if self.guarantee else 0
        return max(min(self.end - early, LAST_AGE - self._youngest), guaranteed)

    @property
    def _youngest(self) -> int:
        return int(min(self.age, self.spouse_age or 0) if self.reversion else self.age)


class Annuitant(Contract):
    """One row of a portfolio."""

    id: Annotated[str, Field(max_length=200)] | int | None = None
    """Your own reference, by which an error names the row."""
    amount: float = Field(ge=0, le=1e15)
    """The total of the first year's payments."""
