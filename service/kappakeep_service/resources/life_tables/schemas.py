"""Life tables and life expectancies as responses show them."""

from kappakeep.basis.life_table import LifeExpectancyOptions, LifeTableOptions
from kappakeep_service.platform.documents import Document
from kappakeep_service.resources.calculations.schemas import Traced


class ExpectancyInterval(Document):
    """Bounds for `ex`."""

    level: float
    lower: list[float]
    upper: list[float]


class Expectancies(Traced):
    years: list[int]
    ex: list[float]
    """The complete expectation of life, on the central path."""
    curtate_ex: list[float]
    """The expected number of whole years."""
    intervals: list[ExpectancyInterval]


class LifeExpectancy(LifeExpectancyOptions, Expectancies):
    """One value for each of `years`."""

    year_range: tuple[int, int]


class LifeTable(LifeTableOptions, Expectancies):
    """Every column runs along `ages`, and `years` says where each rate is from."""

    ages: list[int | float]
    mx: list[float]
    qx: list[float]
    lx: list[float]
    """Of 100,000 at the first age."""
