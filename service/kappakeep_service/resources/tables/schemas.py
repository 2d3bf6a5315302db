"""Tables as requests give them and responses show them."""

from typing import Annotated

from fastapi import UploadFile
from pydantic import Field

from kappakeep.basis.table import TableKind
from kappakeep.core.options import Options
from kappakeep.files.assumptions.options import TableFileOptions
from kappakeep_service.platform.documents import Cells, Document, Matrix, explained
from kappakeep_service.platform.named import Name, Stored

_RATES = (
    "give a number for each age, as in [0.01, 0.02], or with years a row for each, as in [[0.01], [0.02]]"
)


class NewSelect(Options):
    ages: list[int]
    """The ages at selection."""
    rates: Cells
    """`[age][duration]`: q in the first year after selection, in the second, and so on."""


class NewTable(Options):
    name: Name = None
    kind: TableKind
    """`mortality` for q, or `improvement` for a scale."""
    ages: list[int]
    years: list[int] | None = None
    rates: Annotated[list[float] | Matrix, explained(_RATES)]
    """Fractions, by age or `[age][year]`. For a select table, the ultimate rates by attained age."""
    select: NewSelect | None = None
    description: str | None = Field(None, max_length=4000)


class TableUpload(TableFileOptions):
    """The fields after `file` are needed only when an error names them."""

    file: UploadFile
    """XTbML, CSV or a workbook."""
    name: Name = None
    """By default the file's own name for the table."""


class Select(Document):
    ages: list[int]
    """The ages at selection."""
    rates: Cells
    """`[age][duration]`, and null where the table gives none."""


class TableSummary(Stored):
    kind: TableKind
    age_range: tuple[int, int]
    year_range: tuple[int, int] | None
    select_period: int
    """The years of select rates, or 0."""
    description: str | None
    """What its file says of it. Look here and in the name for the base year."""


class Table(TableSummary):
    ages: list[int]
    years: list[int] | None
    rates: list[float] | Matrix
    """Fractions, by age or `[age][year]`. For a select table, the ultimate rates."""
    select: Select | None
