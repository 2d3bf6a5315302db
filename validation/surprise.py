"""How many true years draw the warning `surprising_year`, and how many wrong ones of each kind do not.

Indexes start with 25 years or more at ages 60 to 89, and take every later year in turn.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

import kappakeep as kk
from kappakeep.core.arrays import Floats
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.index.history import extended
from kappakeep.index.plausibility import doubts
from kappakeep.index.surprise import Surprise, surprises
from validation.closure import ESTIMATED_ON, SEXES
from validation.inputs import COUNTRIES, Inputs, MissingInputError, existing_folder, parser_with_hmd
from validation.sweep import RECENT

MODELS = (kk.Adaptive(), kk.LeeCarter(), kk.CBD(), kk.RenshawHaberman())
TRUE = "true year"
_AGES, _FIRST_YEAR, _FIRST_LENGTH = (60, 89), 1961, 25
# Wrong years are tried in every third year, which keeps the run short.
_STRIDE = 3


class Trial(NamedTuple):
    kind: str
    surprise: Surprise
    refused: bool


def versions(surface: kk.Surface, year: int) -> dict[str, tuple[Floats, Floats]]:
    """Deaths and exposures that might be sent for `year`, the true ones first."""

    def cells(years_on: int = 0, ages_on: int = 0) -> tuple[Floats, Floats]:
        part = surface.select((_AGES[0] + ages_on, _AGES[1] + ages_on), (year + years_on, year + years_on))
        return part.deaths, part.exposures

    deaths, exposures = cells()
    # Any five ages running, so that most bands straddle two of those that are tested.
    band = np.isin(np.arange(len(deaths)), year % 26 + np.arange(5))[:, None]
    found = {
        TRUE: (deaths, exposures),
        "a twelfth of the deaths missing": (deaths * 11 / 12, exposures),
        "a twentieth of the deaths missing": (deaths * 0.95, exposures),
        "a twelfth too many deaths": (deaths * 13 / 12, exposures),
        "the year before's exposures": (deaths, cells(-1)[1]),
        "the year before's deaths": (cells(-1)[0], exposures),
        "ages one too old": cells(0, 1),
        "ages one too young": cells(0, -1),
        "exposures 5% too high": (deaths, exposures * 1.05),
        "five ages' deaths doubled": (deaths * (1 + band), exposures),
        "a quarter of five ages' deaths missing": (deaths * (1 - band / 4), exposures),
        "a census: exposures 0 to 3% lower by age": (deaths, exposures * np.linspace(1, 0.97, 30)[:, None]),
        "five ages missing": (np.where(band, np.nan, deaths), exposures),
    }
    if year < surface.years[-1]:
        found["the next year in its place"] = cells(1)
        found["the next year's deaths"] = cells(1)[0], exposures
    return found


def trials(surface: kk.Surface, model: kk.Model) -> Iterator[Trial]:
    """A wrong year is measured as `kk.append` would measure it, without the refit."""
    first = max(int(surface.years[0]), _FIRST_YEAR)
    vintage = kk.create_index(surface.select(_AGES, (first, first + _FIRST_LENGTH - 1)), model)
    [name] = vintage.data.populations
    for year in range(first + _FIRST_LENGTH, int(surface.years[-1]) + 1):
        shocks = [each for each in PANDEMIC_YEARS if each <= year]
        sent = {
            kind: kk.Dataset({name: kk.Surface(vintage.data.ages, [year], *counts)})
            for kind, counts in versions(surface, year).items()
        }
        true = sent.pop(TRUE)
        if year == PANDEMIC_YEARS[0]:
            yield _trial("2020, not named a shock", vintage, true, [])
        if year in shocks:
            sixth = true.with_deaths({name: true.surface(name).deaths * 5 / 6})
            yield _trial("a sixth of a shock year's deaths missing", vintage, sixth, shocks)
        elif year % _STRIDE == 0:
            yield from (_trial(kind, vintage, data, shocks) for kind, data in sent.items())
        vintage = kk.append(vintage, true, shock_years=shocks, confirm=True)
        kind = "true shock year" if year in shocks else "true 2023" if shocks else TRUE
        yield Trial(kind, vintage.surprise[0], False)


def _trial(kind: str, vintage: kk.Vintage, data: kk.Dataset, shocks: list[int]) -> Trial:
    history = extended(vintage.data, data, int(data.years[0]))
    [surprise], _ = surprises(vintage.fit, vintage.data, history, shocks)
    return Trial(kind, surprise, not surprise.large and bool(doubts(vintage.data, history, shocks)))


def group_of(country: str) -> str:
    return "tuned on" if country in ESTIMATED_ON else "Iceland" if country == "ISL" else "held out"


def main(inputs: Inputs, recent: Inputs | None) -> None:
    """A country that is in both folders is taken from the later release."""
    sources = dict.fromkeys(COUNTRIES, inputs) | (dict.fromkeys(RECENT, recent) if recent else {})
    found: dict[str, dict[tuple[str, str], list[bool]]] = defaultdict(lambda: defaultdict(list))
    for (country, source), sex, model in product(sources.items(), SEXES, MODELS):
        warned = []
        try:
            for kind, surprise, refused in trials(source.hmd(country).surface(sex), model):
                found[kind][group_of(country), model.type].append(surprise.large or refused)
                warned += [surprise.year] * (kind.startswith("true") and surprise.large)
        except kk.KappakeepError as error:
            print(country, sex, model.type, "stopped:", error.code)
        if warned:
            print(country, sex, model.type, "true years that warn:", *warned)
    for group in ("tuned on", "held out", "Iceland"):
        print(f"\nWarned or refused, {group}", *(model.type for model in MODELS), sep=" | ")
        for kind, each in found.items():
            cells = [each[group, model.type] for model in MODELS]
            print(kind, *(f"{np.mean(c):.1%} of {len(c)}" if c else "" for c in cells), sep=" | ")


if __name__ == "__main__":
    parser = parser_with_hmd("python -m validation.surprise", __doc__)
    meaning = f"later releases, for {', '.join(RECENT)}"
    parser.add_argument("--recent", type=existing_folder, metavar="FOLDER", help=meaning)
    arguments = parser.parse_args()
    try:
        main(Inputs(arguments.hmd), arguments.recent and Inputs(arguments.recent))
    except MissingInputError as error:
        parser.error(str(error))
