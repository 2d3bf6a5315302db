"""What a user can settle when a file of rates does not."""

from typing import Literal

from kappakeep.basis.table import TableKind
from kappakeep.core.options import Options
from kappakeep.valuation.curve_making import Quoted
from kappakeep.valuation.extrapolation import CurveOptions

Unit = Literal["fraction", "percent", "per_mille", "per_100000"]
SelectBy = Literal["issue", "attained", "issue_throughout"]
DIVISORS: dict[Unit, int] = {"fraction": 1, "percent": 100, "per_mille": 1000, "per_100000": 100_000}


class FileOptions(Options):
    """Each is needed only where the file is ambiguous, and then an error names it."""

    part: int | str | None = None
    """Which of the file's tables: its number from 1, its name, or words that only its name has."""
    unit: Unit | None = None
    """What the numbers are, where neither they nor their heading say so."""


class TableFileOptions(FileOptions):
    """Each is needed only where the file is ambiguous, and then an error names it."""

    kind: TableKind | None = None
    """`mortality` for q, or `improvement` for a scale."""
    select_by: SelectBy | None = None
    """Whether a row of select rates is one age at `issue`, q[x]+t, or one `attained` age, q[x−t]+t.
    `issue_throughout` has the ultimate rates by age at issue too."""
    cohort: bool | None = None
    """Whether the years are years of birth."""
    scale_as: Literal["reduction", "change", "exponent"] | None = None
    """What a scale's 0.02 does to q each year: a `reduction` multiplies it by 0.98, a `change` by 1.02, and
    an `exponent` by exp(−0.02)."""


class CurveFileOptions(CurveOptions, FileOptions):
    """How to read a file of interest rates, and how to extend them."""

    kind: Quoted | None = None
    """`spot` rates, or par `swap` rates. By default spot, unless their heading or `cra` says otherwise."""
