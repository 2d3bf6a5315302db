"""How a curve goes on past its last liquid point, as a user says it."""

import json
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from kappakeep.core.options import Options

LONGEST = 200
"""The longest maturity, in years."""
_SYNONYMS = {"type": "method", "llp": "last_liquid_point", "fsp": "first_smoothing_point"}
MethodName = Literal["flat-forward", "smith-wilson", "eiopa-2027"]


def _method(name: object) -> object:
    """Nobody agrees on what to call the method of 2027."""
    if not isinstance(name, str):
        return name
    plain = re.sub(r"[\s_–-]+", "-", name.strip().lower())
    if "2027" in plain or plain in ("alternative", "fsp", "first-smoothing-point", "llfr"):
        return "eiopa-2027"
    if plain not in get_args(MethodName):
        raise ValueError(
            "use 'flat-forward', 'smith-wilson' or 'eiopa-2027', as in "
            '"extrapolation": {"method": "smith-wilson", "ufr": 0.033}'
        )
    return plain


def _fraction(most: float, example: str) -> AfterValidator:
    def check(rate: float) -> float:
        if abs(rate) > most:
            raise ValueError(f"give a fraction within ±{most}, such as {example}")
        return rate

    return AfterValidator(check)


def _object(given: object) -> object:
    """A form or a command line can give an object only as JSON text."""
    if not (isinstance(given, str) and given.lstrip().startswith("{")):
        return given
    try:
        return json.loads(given)
    except (ValueError, RecursionError):
        raise ValueError('write JSON, as in {"method": "smith-wilson", "ufr": 0.033} or {"20": 1}') from None


def _by_maturity(given: object) -> object:
    """JSON's keys are text."""
    if not isinstance(given := _object(given), Mapping):
        return given
    try:
        return {float(maturity): weight for maturity, weight in given.items()}
    except (TypeError, ValueError):
        raise ValueError('give weights by maturity, as in {"20": 0.4, "30": 0.6}') from None


Method = Annotated[MethodName, BeforeValidator(_method)]
Maturity = Annotated[float, Field(gt=0, le=LONGEST)]
Weights = Annotated[
    dict[Maturity, Annotated[float, Field(ge=0, le=1)]],
    Field(max_length=LONGEST),
    BeforeValidator(_by_maturity),
]


class Settings(Options):
    """The parameters of the methods. Rates are fractions, effective a year."""

    ufr: Annotated[float, _fraction(0.2, "0.033 for 3.3%")] | None = None
    """The ultimate forward rate, which `smith-wilson` and `eiopa-2027` need."""
    alpha: float | None = Field(None, ge=0.01, le=1)
    """The speed of convergence. By default `smith-wilson` solves for it, and `eiopa-2027` takes 0.11."""
    last_liquid_point: Maturity | None = None
    """Longer maturities are left out. By default none is."""
    convergence_point: float | None = Field(None, gt=0, le=LONGEST + 40)
    """Where `smith-wilson` comes within a basis point of the UFR. By default 40 years past the last liquid
    point, and at least 60."""
    first_smoothing_point: float | None = Field(None, ge=1, le=LONGEST)
    """Where `eiopa-2027` leaves the market's rates. By default 20, or the last maturity if that is less."""
    llfr_weights: Weights | None = None
    """For `eiopa-2027`, each maturity's weight in the last liquid forward rate. They add up to 1. By default
    all is on the first smoothing point."""

    @model_validator(mode="before")
    @classmethod
    def _with_synonyms(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        known = {short: full for short, full in _SYNONYMS.items() if full in cls.model_fields.keys() - given}
        return {known.get(name, name): value for name, value in given.items()}


class Extrapolation(Settings):
    """A method and its parameters."""

    method: Method = "flat-forward"


def _named(given: object) -> object:
    given = _object(given)
    return {"method": given} if isinstance(given, str) else given


class CurveOptions(Settings):
    """The method's parameters may stand beside `extrapolation`, or within it."""

    cra: Annotated[float, _fraction(0.01, "0.001 for 10 basis points")] = 0
    """The credit risk adjustment, which is taken off each swap rate."""
    extrapolation: (
        Annotated[Extrapolation, BeforeValidator(_named, json_schema_input_type=Method | Extrapolation)]
        | None
    ) = None
    """`flat-forward` (the default), `smith-wilson` or `eiopa-2027`, alone or as the `method` of an object."""

    @model_validator(mode="after")
    def _given_once(self) -> "CurveOptions":
        for name in Settings.model_fields:
            beside, within = getattr(self, name), getattr(self.extrapolation, name, None)
            if None not in (beside, within) and beside != within:
                raise ValueError(f"{name} is given twice, with different values")
        return self

    def merged(self) -> Extrapolation:
        beside = {name: value for name in Settings.model_fields if (value := getattr(self, name)) is not None}
        return (self.extrapolation or Extrapolation()).model_copy(update=beside)
