"""A standard table of mortality, or a scale of improvements."""

from dataclasses import dataclass
from typing import Literal

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted

TableKind = Literal["mortality", "improvement"]


@dataclass(frozen=True, eq=False)
class Select:
    """`rates[i, d]` is q in year d + 1 after selection at `ages[i]`, or NaN where the table gives none."""

    ages: Ints
    rates: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Table(Noticed, Plotted):
    """`rates` are `[age]`, or `[age, year]` if there are `years`. Ages and years have no gaps, nor do rates.

    They are probabilities of dying within the year, or yearly improvements as fractions. The rates of a
    select table are its ultimate ones, by attained age.
    """

    kind: TableKind
    ages: Ints
    rates: Floats
    years: Ints | None = None
    select: Select | None = None
    name: str | None = None
    description: str | None = None
    """What its file says of it. The base year is only ever found here or in the name."""
