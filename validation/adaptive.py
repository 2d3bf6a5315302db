"""Backtest the adaptive model beside Lee–Carter, and print the results as Markdown.

Exits with 1 if a figure misses its target.
"""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

import kappakeep as kk
from validation.adaptive_settings import COUNTRIES
from validation.inputs import Inputs, MissingInputError, existing_folder, parser_with_hmd

EASTERN = ["CZE", "HUN", "POL"]
WITH_PANDEMIC = ["AUS", "GBR_NP", "GBR_SCO", "ISL"], ["BEL", "CZE", "FRATNP", "HUN", "NOR", "SWE", "USA"]
SEXES = ["male", "female"]
FIRST_YEAR, LAST_YEAR, AGES = 1960, 2019, (60, 89)
SPANS = range(1, 11), range(11, 21)

Row = tuple[str, str, str, bool]
"""What was measured, the result, the target, and whether it is met."""


@dataclass(frozen=True)
class Study:
    main: Inputs
    recent: Inputs
    model_for: Callable[[str], kk.Model]

    def data(self, country: str, ages: tuple[int, int] = AGES, last_year: int = LAST_YEAR) -> kk.Dataset:
        whole = (self.recent if country in EASTERN else self.main).hmd(country)
        return whole.select(SEXES, ages, (FIRST_YEAR, min(last_year, whole.years[-1])))

    def scores(
        self,
        countries: Sequence[str],
        model: kk.Model | None = None,
        ages: tuple[int, int] = AGES,
        origins: range = range(1982, 2010, 3),
    ) -> list[tuple[float, float]]:
        """The root mean square error of ln m and the coverage of 95% intervals, for each of SPANS."""
        found = []
        for country in countries:
            data = self.data(country, ages)
            design = {"origin_range": (origins[0], origins[-1]), "every": origins.step, "horizon": 20}
            found.append(kk.backtest(data, [model or self.model_for(country)], **design).models[0].by_horizon)
        return [pooled([each[h] for each in found for h in span if h in each]) for span in SPANS]


def pooled(measures: Sequence) -> tuple[float, float]:
    scored = [each for each in measures if each.cells]
    if not scored:
        return np.nan, np.nan
    # The error leaves out the cells with no deaths, and the coverage does not.
    error = sum(each.sspel for each in scored) / sum(each.sspel / each.rmse_log**2 for each in scored)
    return error**0.5, np.average([each.coverage for each in scored], weights=[each.cells for each in scored])


def shown(scores: Sequence[tuple[float, float]]) -> str:
    return "; ".join(f"{error:.2%}, covering {coverage:.1%}" for error, coverage in scores if error > 0)


def benchmark(study: Study) -> Iterator[Row]:
    (near, near_coverage), (far, far_coverage) = found = study.scores(COUNTRIES)
    met = (
        near <= 0.057 and far <= 0.118 and all(0.93 <= each <= 0.97 for each in (near_coverage, far_coverage))
    )
    yield "Twelve countries", shown(found), "5.7% and 11.8%, covering 93–97%", met


def elsewhere(study: Study) -> Iterator[Row]:
    cases = {
        "CZE, HUN and POL": {"countries": EASTERN},
        "Iceland": {"countries": ["ISL"]},
        "Ages 0–95": {"countries": COUNTRIES[::2], "ages": (0, 95), "origins": range(1985, 2006, 10)},
        "Origins 2010, 2012 and 2014": {"countries": COUNTRIES, "origins": range(2010, 2015, 2)},
    }
    for name, case in cases.items():
        found = study.scores(**case)
        yield name, shown(found), "Covering 92% at 1–10 years", found[0][1] >= 0.92
        yield f"{name}, Lee–Carter", shown(study.scores(model=kk.LeeCarter(), **case)), "", True
    yield "Twelve countries, Lee–Carter", shown(study.scores(COUNTRIES, kk.LeeCarter())), "", True


def oldest_ages(study: Study) -> Iterator[Row]:
    errors = []
    for country, sex, origin in product(COUNTRIES, SEXES, range(1982, 2007, 3)):
        data = study.data(country, (60, 100)).select(sex)
        fit = kk.fit(data.select(year_range=(FIRST_YEAR, origin)), study.model_for(country))
        observed = data.surface().rates[30:, data.years > origin + 10][:, :10]
        forecast = kk.forecast(fit, horizon=20, levels=[]).rates[30:, 10:][:, : observed.shape[1]]
        errors += np.log(observed[observed > 0] / forecast[observed > 0]).tolist()
    mean = float(np.mean(errors))
    yield "Mean error at ages 90–100, 11–20 years on", f"{mean:+.1%}", "Within 3%", abs(mean) <= 0.03


def pandemic(study: Study) -> Iterator[Row]:
    """The change in the forecast for 2035, averaged over ages, for each population and each last year."""
    wholes = [
        inputs.hmd(each)
        for inputs, some in zip((study.main, study.recent), WITH_PANDEMIC, strict=True)
        for each in some
    ]
    for model in (study.model_for("all"), kk.LeeCarter()):
        moves = []
        for whole, sex in product(wholes, SEXES):
            ends = range(2019, min(whole.years[-1], 2022) + 1)
            fits = (kk.fit(whole.select(sex, AGES, (1971, last)), model) for last in ends)
            first, *later = (
                kk.forecast(each, horizon=2035 - each.years[-1], levels=[]).rates[:, -1] for each in fits
            )
            moves += [np.abs(np.log(each / first)).mean() for each in later]
        result, ours = f"{np.mean(moves):.1%} on average, {max(moves):.1%} at most", model.type == "adaptive"
        label = f"Move in the forecast for 2035, {model.type}"
        yield label, result, "Under 1.5% on average" * ours, not ours or np.mean(moves) < 0.015


def borrowing(study: Study) -> Iterator[Row]:
    """Each sex borrows from the same sex in six large western countries."""
    lenders, origins = ["DEUTW", "ESP", "FRACNP", "GBRTENW", "ITA", "SWE"], range(1982, 2007, 6)
    for name, countries in {
        "CZE, HUN and POL": EASTERN,
        "Iceland": ["ISL"],
        "BEL, NLD and NOR": ["BEL", "NLD", "NOR"],
    }.items():
        errors: dict[tuple[str, ...], list] = {(): [], tuple(lenders): []}
        for reference, sex, origin in product(errors, SEXES, origins):
            surfaces = {
                each: study.data(each, last_year=origin).surface(sex) for each in (*countries, *reference)
            }
            fit = kk.fit(kk.Dataset(surfaces), kk.Adaptive(reference=reference))
            for country in countries:
                data = study.data(country).surface(sex)
                observed = data.rates[:, data.years > origin][:, :10]
                forecast = kk.forecast(fit, horizon=10, population=country, levels=[]).rates[
                    :, : observed.shape[1]
                ]
                errors[reference] += np.log(observed[observed > 0] / forecast[observed > 0]).tolist()
        alone, helped = (np.sqrt(np.mean(np.square(each))) for each in errors.values())
        yield f"{name}, 1–10 years", f"{alone:.2%} alone, {helped:.2%} with references", "", True


def far_horizon(study: Study) -> Iterator[Row]:
    """From the latest data, at ages 60–100."""
    wholes = {"GBR_NP": study.main.hmd("GBR_NP")} | {
        each: study.recent.hmd(each) for each in ("FRATNP", "SWE", "USA")
    }
    for (country, whole), sex in product(wholes.items(), SEXES):
        fit = kk.fit(whole.select(sex, (60, 100), (FIRST_YEAR, 2022)), study.model_for(country))
        cohort = kk.life_expectancy(fit, age=65, year_range=(2023, 2023), kind="cohort", levels=[0.95])
        ahead = kk.forecast(fit, horizon=60, levels=[0.95])
        at_75 = np.log(ahead.rates[15, 9] / ahead.rates[15, 59]) / 50
        band = ahead.intervals[0].upper[15, -1] / ahead.rates[15, -1]
        capital = kk.one_year_var(fit, [{"age": 70, "amount": 1}], interest_rate=0.03)
        lower, upper = cohort.intervals[0].lower[0], cohort.intervals[0].upper[0]
        result = (
            f"Cohort e65 {cohort.ex[0]:.1f} ({lower:.1f}–{upper:.1f}); age 75 improves by {at_75:.1%} a year "
            f"in years 10–60, and ends within a factor of {band:.2f}; one-year capital at 70 "
            f"{capital.one_year.share:.1%}, run-off {capital.run_off.share:.1%}"
        )
        yield f"{country}, {sex}", result, "", True


PARTS = {
    each.__name__: each for each in (benchmark, elsewhere, oldest_ages, pandemic, borrowing, far_horizon)
}


def main() -> int:
    parser = parser_with_hmd("python -m validation.adaptive", __doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    meaning = "later releases, and CZE, HUN and POL; by default those of --hmd"
    parser.add_argument("--recent", type=existing_folder, metavar="FOLDER", help=meaning)
    meaning = "from validation.adaptive_settings: each country then has the settings estimated without it"
    parser.add_argument("--settings", type=Path, metavar="FILE", help=meaning)
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}")
    settings = json.loads(options.settings.read_text()) if options.settings else {"all": {}}
    study = Study(
        Inputs(options.hmd),
        Inputs(options.recent or options.hmd),
        lambda country: kk.Adaptive(settings=settings.get(country, settings["all"])),
    )
    print("| Test | Error at 1–10 years; at 11–20 | Target |\n|---|---|---|")
    missed = False
    try:
        for part in options.parts or PARTS:
            for label, result, target, met in PARTS[part](study):
                print(f"| {label} | {result} | {target}{'' if met else ' **Missed**'} |", flush=True)
                missed |= not met
    except MissingInputError as error:
        parser.error(str(error))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
