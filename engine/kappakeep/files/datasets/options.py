"""What a user can settle when the files do not."""

from typing import Literal

from pydantic import Field

from kappakeep.core.options import Options
from kappakeep.files.tables.wording import ExposureKind, Role, words

DeathsKind = Literal["counts", "rates", "probabilities"]


class ReadOptions(Options):
    """Each is needed only where the files are ambiguous, and then an error names it."""

    sheet: str | None = None
    """Read only the sheet of this name, or the sheets whose names hold these words, such as `EW`."""
    deaths_sheet: str | None = None
    """Like `sheet`, for the deaths alone."""
    exposures_sheet: str | None = None
    """Like `sheet`, for the exposures alone."""
    deaths_column: str | None = None
    """The heading of the column of deaths, or words that the headings of several sexes share."""
    exposures_column: str | None = None
    """Like `deaths_column`, for the exposures."""
    where: str | None = Field(default=None, pattern="^[^=]+=.+$")
    """Read only the rows with a value in a column, such as `region=Wales`. Join several with `;`."""
    add_up: str | None = None
    """The heading of a column whose rows are parts of one count, such as `status`. Join several with `;`."""
    age_column: str | None = None
    """The heading of the ages, where it is not recognised. Join those of two files with `;`."""
    year_column: str | None = None
    """Like `age_column`, for the years."""
    sex_column: str | None = None
    """Like `age_column`, for the sexes."""
    sex_codes: str | None = None
    """What labels or headings stand for, as in `1=male,2=female,9=total`. Others are left out."""
    sex: Literal["female", "male", "total"] | None = None
    """Whose numbers a file holds, where it does not say."""
    deaths_kind: DeathsKind | None = None
    """Whether deaths come as `counts`, central death `rates` (m) or `probabilities` of dying (q)."""
    exposure_kind: ExposureKind | None = None
    """`central` for years lived or a mid-year population, `initial` for initial exposures, and `january` or
    `december` for a population on 1 January or 31 December, which is averaged over adjacent years."""
    cohort: bool | None = None
    """Whether the years are years of birth."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles numbers such as `1.234` and `1,234`."""
    deaths_scale: float | None = Field(default=None, ge=1e-9, le=1e9)
    """What the deaths or rates must be multiplied by: 1000 for thousands, or 0.00001 for per 100,000."""
    exposures_scale: float | None = Field(default=None, ge=1e-9, le=1e9)
    """Like `deaths_scale`, for the exposures."""
    dash: Literal["zero", "missing"] | None = None
    """What a dash in place of a number stands for."""
    ungroup: bool = False
    """Split age groups, and an open last group, into single ages. Each group's total is kept."""

    def names(self) -> dict[str, Role]:
        """The headings that are given a role."""
        given: dict[Role, str | None] = {
            "age": self.age_column,
            "year": self.year_column,
            "sex": self.sex_column,
        }
        pairs = ((words(name), role) for role, names in given.items() for name in (names or "").split(";"))
        return {name: role for name, role in pairs if name}
