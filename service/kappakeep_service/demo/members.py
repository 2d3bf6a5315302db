"""The pensioners of a made-up scheme, who die a little more slowly than its table expects."""

from datetime import date
from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats

BASE_YEAR = 2020
IMPROVEMENT = 0.0125
RECORDS_BEGIN = 2023
TRUE_MULTIPLIER = 0.8

_MEMBERS = 3000
_GOMPERTZ = {"male": (0.030, 0.105), "female": (0.020, 0.115)}
_DAYS_A_YEAR = 365.25


def force(sex: str, ages: Floats) -> Floats:
    """Of mortality, at exact ages in the base year."""
    at_75, slope = _GOMPERTZ[sex]
    return at_75 * np.exp(slope * (ages - 75))


def members_at(day: date) -> dict[str, Any]:
    """The same lives whatever the day: those who have retired by then, with the deaths so far."""
    generator = np.random.default_rng(3)
    sex = generator.choice(list(_GOMPERTZ), _MEMBERS)
    # Those under 65 when the records begin join later, as they retire.
    age = generator.triangular(62, 67, 97, _MEMBERS)
    wait = np.maximum(65 - age, 0)
    lifetime = wait + _years_to_live(sex, age + wait, RECORDS_BEGIN + wait, generator)
    born, retired, entered, died = (_after(years) for years in (-age, 65 - age, wait, lifetime))
    is_staff = generator.random(_MEMBERS) < 0.3
    is_dead = died < np.datetime64(day)
    columns = {
        "id": np.array([f"S{number + 1:04}" for number in range(_MEMBERS)]),
        "date_of_birth": born.astype(str),
        "sex": sex,
        "amount": np.round(generator.lognormal(np.where(is_staff, 9.4, 8.7), 0.5), -1),
        "frequency": np.full(_MEMBERS, 12),
        "start_date": retired.astype(str),
        "entry_date": entered.astype(str),
        "exit_date": np.where(is_dead, died.astype(str), ""),
        "exit_reason": np.where(is_dead, "death", ""),
        "section": np.where(is_staff, "Staff", "Works"),
    }
    return {name: column[entered < np.datetime64(day)].tolist() for name, column in columns.items()}


def _years_to_live(sex: Any, ages: Floats, years: Floats, generator: np.random.Generator) -> Floats:
    """Along a cohort the force is Gompertz too, with the slope less the improvement."""
    is_male = sex == "male"
    # A year's rates are those of its middle.
    improved = (1 - IMPROVEMENT) ** (years - BASE_YEAR - 0.5)
    now = TRUE_MULTIPLIER * improved * np.where(is_male, force("male", ages), force("female", ages))
    slope = np.where(is_male, _GOMPERTZ["male"][1], _GOMPERTZ["female"][1]) + np.log1p(-IMPROVEMENT)
    lifetimes: Floats = np.log1p(generator.exponential(size=len(ages)) * slope / now) / slope
    return lifetimes


def _after(years: Floats) -> Any:
    return np.datetime64(f"{RECORDS_BEGIN}-01-01") + np.floor(years * _DAYS_A_YEAR).astype("timedelta64[D]")
