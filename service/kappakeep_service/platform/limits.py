"""The most that a request may ask for, beyond what the engine's options allow."""

from kappakeep.core.errors import InputError
from kappakeep_service.platform.errors import TooLargeError

MOST_JSON_VALUES = 3_500_000
MOST_OTHER_VALUES = 120_000  # A table of every age and 900 years has fewer.
MOST_CELLS = 1_000_000
MOST_YEARS = 1_000
MOST_POPULATIONS = 50
MOST_PATH_VALUES = 3_000_000


def check_values(values: int) -> None:
    if values > MOST_JSON_VALUES:
        raise TooLargeError(
            "too_many_values",
            f"The body holds more than {MOST_JSON_VALUES:,} values. Send less at a time.",
        )


def check_other_values(values: int) -> None:
    if values > MOST_OTHER_VALUES:
        raise TooLargeError(
            "too_many_values",
            f"The body holds more than {MOST_OTHER_VALUES:,} values besides its rows of annuitants or "
            "members and its matrices of deaths, exposures and weights. Check its fields against /docs.",
        )


def check_cells(matrix: str, cells: int) -> None:
    """For a matrix that is larger than its ages and years say."""
    if cells > MOST_CELLS:
        raise InputError(
            "too_many_cells",
            f"{matrix} has {cells:,} cells, and the limit is {MOST_CELLS:,}. Give a row for each of ages, "
            "with a cell for each of years.",
        )


def check_data(ages: int, years: int, populations: int) -> None:
    if populations > MOST_POPULATIONS:
        raise InputError(
            "too_many_populations",
            f"The data has {populations:,} populations, and the limit is {MOST_POPULATIONS}. Send fewer.",
        )
    if (cells := ages * years * populations) > MOST_CELLS:
        raise InputError(
            "too_many_cells",
            f"The data has {cells:,} cells ({ages:,} ages × {years:,} years × {populations} populations), "
            f"and the limit is {MOST_CELLS:,}. Narrow the ages or the years, or take fewer populations.",
        )
    if years > MOST_YEARS:
        raise InputError(
            "too_many_years", f"The data has {years:,} years, and the limit is {MOST_YEARS:,}. Send fewer."
        )


def check_paths(paths: int, years: int) -> None:
    """Bound the answer to a request that sets `include_paths`."""
    if paths * years > MOST_PATH_VALUES:
        raise InputError(
            "too_many_paths",
            f"include_paths would return {paths:,} paths of {years} years, and the limit is "
            f"{MOST_PATH_VALUES:,} values. Set simulations to {MOST_PATH_VALUES // years:,} or fewer, or "
            "leave include_paths out.",
        )
