"""Curves as requests give them and responses show them."""

from typing import Annotated

from fastapi import UploadFile
from pydantic import AliasChoices, Field

from kappakeep.files.assumptions.options import CurveFileOptions
from kappakeep.valuation.extrapolation import CurveOptions, MethodName
from kappakeep_service.platform.documents import Document, explained
from kappakeep_service.platform.named import Name, Stored

Rates = Annotated[
    dict[str, float | None] | list[float | None] | list[list[float]],
    explained('give rates by maturity, as in {"1": 0.021, "5": 0.025}, or a list, as in [0.021, 0.022]'),
]


class NewCurve(CurveOptions):
    """`spot_rates` or `swap_rates`, and how to extend them."""

    name: Name = None
    spot_rates: Rates | None = Field(None, validation_alias=AliasChoices("spot_rates", "rates"))
    """Effective a year, as fractions: `{maturity: rate}`, pairs of the two, or a list at `maturities`."""
    swap_rates: Rates | None = None
    """Par rates with yearly coupons, in the same forms."""
    maturities: list[float] | None = None
    """In years, for a list of rates. By default 1, 2, 3 and so on."""


class CurveUpload(CurveFileOptions):
    """`extrapolation` is a name or JSON, and `llfr_weights` is JSON."""

    file: UploadFile
    """CSV or a workbook, with maturities beside the rates."""
    name: Name = None
    """By default the file's name."""


class Extended(Document):
    """The method with its defaults filled in, and null for the parameters that it does not take."""

    method: MethodName
    last_liquid_point: float
    ufr: float | None
    alpha: float | None
    convergence_point: float | None
    first_smoothing_point: float | None
    llfr_weights: dict[str, float] | None


class CurveSummary(Stored):
    extrapolation: Extended
    alpha: float | None
    """The speed of convergence, as given or as solved."""
    llfr: float | None
    """The last liquid forward rate of `eiopa-2027`, continuously compounded."""


class Curve(CurveSummary):
    maturities: list[int]
    """1 to 150 years."""
    spot_rates: list[float]
    """Effective a year."""
    liquid_maturities: list[float]
    liquid_spot_rates: list[float]
    """The spot rates that were given, or that the swaps imply. They and `extrapolation` settle the rest."""
