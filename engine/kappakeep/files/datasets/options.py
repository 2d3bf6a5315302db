"""What a user can settle when the files do not."""

from typing import Literal

from pydantic import Field

from kappakeep.core.options import Options
from kappakeep.files.tables.wording import ExposureKind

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
    """Read only the rows with a value in a column, such as `region=Wales`."""
    deaths_kind: DeathsKind | None = None
    """Whether deaths come as `counts`, central death `rates` (m) or `probabilities` of dying (q)."""
    exposure_kind: ExposureKind | None = None
    """`central` for years lived or a mid-year population, `initial` for initial exposures, and `january` or
    `december` for a population on 1 January or 31 December, which is averaged over adjacent years."""
    cohort: bool | None = None
    """Whether the years are years of birth."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles numbers such as `1.234` and `1,234`."""
