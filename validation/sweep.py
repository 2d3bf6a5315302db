"""Value annuities under every model on many requests, and count the misleading ones that carry no warning.

It prints Markdown, and exits with 1 if a figure misses its target.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import kappakeep as kk
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.models.registry import MODELS
from kappakeep.valuation.annuity import Annuity
from validation.inputs import COUNTRIES, Inputs, MissingInputError, existing_folder, parser_with_hmd

RECENT = ["BEL", "CZE", "FRATNP", "HUN", "NOR", "POL", "SWE", "USA"]
ALL = sorted({*COUNTRIES, *RECENT})
TUNING = ["AUS", "CZE", "DEUTW", "FRACNP", "FRATNP", "GBR_SCO", "ITA", "NLD", "NOR"]
"""The checks' settings were chosen on these countries alone."""
LARGE = ["AUS", "DEUTW", "ESP", "FRACNP", "FRATNP", "GBRTENW", "GBR_NP", "ITA", "NLD", "POL", "USA"]
"""Those of more than 15 million people."""
SEXES = ["male", "female"]
AGE_RANGES = [(60, 89), (50, 85), (55, 79), (0, 100)]
YEAR_RANGES = [(1961, 2005), (1971, 2019), (1991, 2019), (1971, 2022)]
"""Each ends sooner if the data does."""
AGES, INTEREST, FAR = (65, 75), 0.03, 0.05
BOTH_SEXES = {"li-lee", "bayesian-acf"}
UNUSUAL = {"p-spline", "cohort-lee-carter", "bayesian-acf", "bayesian-lee-carter"}


class Request(NamedTuple):
    country: str
    ages: tuple[int, int]
    years: tuple[int, int]
    shock_years: tuple[int, ...]

    @property
    def is_plain(self) -> bool:
        return self.ages == (60, 89) and self.years[0] == 1971 and self.years[1] <= 2019

    def suits(self, model: str) -> bool:
        """The slowest models take only some requests."""
        if model.startswith("bayesian"):
            return self.is_plain and self.country in ("GBR_NP", "ITA", "POL", "SWE")
        if model == "cohort-lee-carter":
            return self.is_plain
        return model != "renshaw-haberman" or self.ages[0] > 0


class Outcome(NamedTuple):
    """`gap` is the annuity over the adaptive model's, less 1."""

    request: Request
    model: str
    sex: str
    age: int
    gap: float
    warnings: frozenset[str]

    @property
    def is_far(self) -> bool:
        return abs(self.gap) > FAR

    @property
    def is_ordinary(self) -> bool:
        return self.request.is_plain and self.request.country in LARGE and self.model not in UNUSUAL


def requests(country: str, last_year: int) -> Iterator[Request]:
    """Data that reaches the pandemic is fitted with its years named as shocks, and without."""
    periods = dict.fromkeys((first, min(last, last_year)) for first, last in YEAR_RANGES)
    for ages, years in product(AGE_RANGES, periods):
        for named in dict.fromkeys([(), tuple(year for year in PANDEMIC_YEARS if year <= years[1])]):
            yield Request(country, ages, years, named)


def annuities(whole: kk.Dataset, request: Request, model: kk.Model) -> dict[tuple[str, int], Annuity]:
    """By sex and age, less any that is refused. The adaptive model keeps its own shock years."""
    found, shock_years = {}, None if model.type == "adaptive" else request.shock_years
    for sexes in [SEXES] if model.type in BOTH_SEXES else [[sex] for sex in SEXES]:
        try:
            fit = kk.fit(whole.select(sexes, request.ages, request.years), model, shock_years)
            for sex, age in product(sexes, AGES):
                found[sex, age] = kk.annuity(
                    fit, age=age, interest_rate=INTEREST, population=sex, simulations=2
                )
        except kk.KappakeepError as error:
            print(f"{model.type} refuses {request}, {' and '.join(sexes)}: {error}", file=sys.stderr)
    return found


def outcomes(whole: kk.Dataset, country: str) -> Iterator[Outcome]:
    for request in requests(country, int(whole.years[-1])):
        models = [each() for each in MODELS]
        found = {each.type: annuities(whole, request, each) for each in models if request.suits(each.type)}
        for model, values in found.items():
            for key, value in values.items():
                codes = frozenset(each.code for each in value.notices if each.severity == "warning")
                yield Outcome(request, model, *key, value.central / found["adaptive"][key].central - 1, codes)


def row(label: str, found: Sequence[Outcome]) -> str:
    def share(among: Sequence[Outcome]) -> str:
        warned = sum(bool(each.warnings) for each in among)
        return f"{warned / len(among):.1%} of {len(among):,}" if among else ""

    far = [each for each in found if each.is_far]
    silent = [abs(each.gap) for each in far if not each.warnings]
    worst = max((abs(each.gap) for each in found if not each.warnings), default=0)
    ordinary = share([each for each in found if each.is_ordinary])
    return f"| {label} | {len(silent)} of {len(far):,} | {worst:.1%} | {ordinary} | {share(found)} |"


def report(found: Sequence[Outcome]) -> bool:
    """Print the table, and say whether both targets are met."""
    groups: dict[str, Callable[[Outcome], bool]] = {
        "All": lambda each: True,
        "Countries that chose the settings": lambda each: each.request.country in TUNING,
        "The other countries": lambda each: each.request.country not in TUNING,
    }
    for age in AGES:
        groups[f"Annuity at {age}"] = lambda each, age=age: each.age == age
    for ages in AGE_RANGES:
        groups[f"Ages {ages[0]}–{ages[1]}"] = lambda each, ages=ages: each.request.ages == ages
    for model in dict.fromkeys(each.model for each in found):
        groups[f"`{model}`"] = lambda each, model=model: each.model == model
    print(
        f"| Annuities | Over {FAR:.0%} from the adaptive model's, with no warning | Largest gap with no "
        "warning | Ordinary requests that warn | All requests that warn |\n|---|---|---|---|---|"
    )
    for label, belongs in groups.items():
        print(row(label, list(filter(belongs, found))))
    ordinary = [bool(each.warnings) for each in found if each.is_ordinary]
    targets = {
        "No such annuity without a warning": all(each.warnings for each in found if each.is_far),
        "Warnings on under 5% of ordinary requests": sum(ordinary) <= 0.05 * len(ordinary),
    }
    must = sum(each.is_ordinary and each.is_far for each in found) / max(len(ordinary), 1)
    print(f"\n{must:.1%} of ordinary requests are over {FAR:.0%} out, and so must warn.")
    print("", *(f"- {name}: {'met' if met else '**missed**'}" for name, met in targets.items()), sep="\n")
    return all(targets.values())


def main() -> int:
    parser = parser_with_hmd("python -m validation.sweep", __doc__)
    parser.add_argument("countries", nargs="*", help=f"any of {', '.join(ALL)}; by default all")
    meaning = f"later releases, for {', '.join(RECENT)}; by default those of --hmd"
    parser.add_argument("--recent", type=existing_folder, metavar="FOLDER", help=meaning)
    options = parser.parse_intermixed_args()
    older, recent = Inputs(options.hmd), Inputs(options.recent or options.hmd)
    try:
        wholes = {each: (recent if each in RECENT else older).hmd(each) for each in options.countries or ALL}
    except MissingInputError as error:
        parser.error(str(error))
    return int(not report([each for country, whole in wholes.items() for each in outcomes(whole, country)]))


if __name__ == "__main__":
    sys.exit(main())
