"""Splitting age groups: choose the smoothing on some countries, and measure it on the others."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from itertools import product

import numpy as np

import kappakeep as kk
from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.single_ages import SMOOTHING, Smoothing
from kappakeep.data.ungrouping import Grouped, ungrouped
from kappakeep.valuation.annuity import Annuity
from validation.inputs import COUNTRIES, Inputs, MissingInputError, existing_folder, parser_with_hmd

CHOSEN_ON, CHOSEN_ON_RECENT = ["FRACNP", "GBRTENW", "NLD", "SWE", "USA"], ["POL"]
HELD_OUT_RECENT = ["BEL", "CZE", "HUN", "NOR"]
LATER_RELEASES = ["FRATNP", "SWE", "USA"]
SMALL = ["ISL"]
HELD_OUT = [each for each in COUNTRIES if each not in CHOSEN_ON + SMALL]

MODELS = kk.Adaptive(), kk.LeeCarter()
AGE_RANGES = (60, 89), (60, 99), None
TARGET = 0.3
_FIRST_YEAR, _LIGHTER = 1970, 0.7
_OTHER_GROUPS = (75, 5), (80, 5), (90, 5), (100, 5), (110, 5), (85, 10), (80, 10)
_CHECKED_AGES = [62, 72, 77, 82, 85, 89, 94, 99]
_START = Smoothing((0.084, 0.107, 0.118, 0.114, 0.074), 0.45, 0.019, 70_000, 200, 3000, 40, 450, 200)
# The search works on logs. A unit step is this much in each setting.
_STEPS = np.array([0.1] * 6 + [0.5] + [1.0] * 6)

Ages = tuple[int, int] | None


def first_ages(open_age: int = 85, width: int = 5) -> Ints:
    """0, 1–4, and then equal groups up to the open one."""
    return np.array([0, 1, *sorted({5, *range(open_age, 4, -width)})])


def regrouped(surface: kk.Surface, firsts: Ints, both: bool, smoothing: Smoothing = SMOOTHING) -> kk.Surface:
    """Deaths, and the exposures if `both`, added up into groups and split again."""
    deaths, exposures = (
        Grouped(starts, None, np.add.reduceat(values, starts))
        for values, starts in (
            (surface.deaths, firsts),
            (surface.exposures, firsts if both else surface.ages),
        )
    )
    return ungrouped(deaths, exposures, surface.years, smoothing=smoothing)[0]


def annuity(surface: kk.Surface, model: kk.Model, ages: Ages, simulations: int = 2) -> Annuity:
    """At 65 and 3%, with 2020 to 2022 as shock years."""
    shocks = [year for year in (2020, 2021, 2022) if year in surface.years]
    fit = kk.fit(surface.select(ages), model, shocks)
    return kk.annuity(fit, age=65, interest_rate=0.03, simulations=simulations)


def values(surfaces: Sequence[kk.Surface], ranges: Sequence[Ages]) -> Floats:
    """`[surface, model and range]`, as 100 times the log; NaN where there is no fit."""

    def value(surface: kk.Surface, model: kk.Model, ages: Ages) -> float:
        try:
            return annuity(surface, model, ages).central
        except kk.KappakeepError:
            return np.nan

    return 100 * np.log([[value(each, *case) for case in product(MODELS, ranges)] for each in surfaces])


def populations(inputs: Inputs, countries: Sequence[str]) -> dict[str, kk.Surface]:
    found = {}
    for country, sex in product(countries, ("female", "male")):
        whole = inputs.hmd(country).surface(sex)
        found[f"{country} {sex} to {whole.years[-1]}"] = whole.select(
            (0, 110), (_FIRST_YEAR, whole.years[-1])
        )
    return found


def choose(surfaces: list[kk.Surface], rounds: int = 3) -> Smoothing:
    """Gauss–Newton on the annuities' errors, with a little weight on the rates' own and on the start."""
    ranges, start = AGE_RANGES[:2], np.hstack(astuple(_START))
    truth = values(surfaces, ranges)

    def smoothing_at(point: Floats) -> Smoothing:
        settings = (start * np.exp(_STEPS * point)).tolist()
        return Smoothing(tuple(settings[:5]), *settings[5:])

    def misses(point: Floats) -> Floats:
        found = [0.15 * point]
        for both in (False, True):
            split = [regrouped(each, first_ages(), both, smoothing_at(point)) for each in surfaces]
            found.append((values(split, ranges) - truth).ravel())
            for new, old in zip(split, surfaces, strict=True):
                found.append(3 * np.log(_pooled(new) / _pooled(old))[_CHECKED_AGES])
        return np.concatenate(found)

    point = np.zeros(len(start))
    for _ in range(rounds):
        here = misses(point)
        slopes = np.array([(misses(point + 0.1 * step) - here) / 0.1 for step in np.eye(len(point))]).T
        point -= np.linalg.solve(slopes.T @ slopes + 0.1 * np.eye(len(point)), slopes.T @ here)
        print(f"From a loss of {here @ here:.2f} to {smoothing_at(point)}", flush=True)
    return smoothing_at(point)


def _pooled(surface: kk.Surface) -> Floats:
    """Rates to age 99 in the last twenty years together."""
    deaths, exposures = surface.counts[:, :100, -20:].sum(axis=2)
    rates: Floats = deaths / exposures
    return rates


def _summary(errors: Floats) -> str:
    known = np.abs(errors[np.isfinite(errors)])
    if not len(known):
        return "no fit"
    return f"{(known <= TARGET).sum()}/{len(known)}, {np.median(known):.2f}, {known.max():.2f}"


def _errors(surfaces: list[kk.Surface], firsts: Ints, ranges: Sequence[Ages]) -> Iterator[tuple[str, Floats]]:
    truth = values(surfaces, ranges)
    for label, both in (("single exposures", False), ("grouped exposures", True)):
        split = [regrouped(each, firsts, both) for each in surfaces]
        yield label, 100 * np.expm1((values(split, ranges) - truth) / 100)


def report(sets: dict[str, dict[str, kk.Surface]]) -> None:
    print(f"Annuity errors in %: the count within {TARGET}, the median size and the worst.")
    print("Columns:", " | ".join(f"{model.type} {ages}" for model, ages in product(MODELS, AGE_RANGES)))
    for title, surfaces in sets.items():
        for label, errors in _errors(list(surfaces.values()), first_ages(), AGE_RANGES):
            print(f"{title}, {label}", *map(_summary, errors.T), sep=" | ")
            for name, row in zip(surfaces, errors, strict=True):
                print(f"    {name:24}", *(f"{each:6.2f}" for each in row), flush=True)
    held_out = list(sets["Held out"].values())
    print("Other groups, held out, on ages 60–89:", " | ".join(model.type for model in MODELS))
    for open_age, width in _OTHER_GROUPS:
        for label, errors in _errors(held_out, first_ages(open_age, width), AGE_RANGES[:1]):
            print(f"{width} years and {open_age}+, {label}", *map(_summary, errors.T), sep=" | ", flush=True)
    lighter = [replace(each, deaths=_LIGHTER * each.deaths) for each in held_out]
    for label, errors in _errors(lighter, first_ages(), AGE_RANGES[:1]):
        print(f"{_LIGHTER:.0%} of the deaths, {label}", *map(_summary, errors.T), sep=" | ", flush=True)
    _report_rates_and_noise(held_out)


def _report_rates_and_noise(surfaces: list[kk.Surface]) -> None:
    began = time.perf_counter()
    split = [regrouped(each, first_ages(), True) for each in surfaces]
    years = sum(len(each.years) for each in surfaces)
    print(f"Both grouped: {1000 * (time.perf_counter() - began) / years:.1f} ms for a year of one population")
    misses = np.array([_pooled(new) / _pooled(old) - 1 for new, old in zip(split, surfaces, strict=True)])
    for first, last in (1, 4), (5, 24), (25, 59), (60, 84), (85, 94), (95, 99):
        sizes = np.abs(misses[:, first : last + 1])
        print(
            f"Twenty years' rates at {first}–{last}: median {np.median(sizes):.1%}, worst {sizes.max():.1%}"
        )
    for model in MODELS:
        deviances, spreads = (
            np.array([[figure(each, model) for each in group] for group in (split, surfaces)])
            for figure in (
                lambda each, model: kk.fit(each.select((60, 89)), model).diagnostics.deviance,
                lambda each, model: annuity(each, model, (60, 89), 2000).sd,
            )
        )
        for name, (new, old) in (("deviance", deviances), ("annuity's standard deviation", spreads)):
            print(f"{model.type}, {name}, split over real:", np.quantile(new / old, [0, 0.5, 1]).round(2))


def main() -> None:
    parser = parser_with_hmd("python -m validation.ungrouping", __doc__)
    parser.add_argument("--recent", type=existing_folder, metavar="FOLDER", help="later releases, and POL")
    parser.add_argument("--choose", action="store_true", help="choose the smoothing again, in some minutes")
    arguments = parser.parse_args()
    hmd, recent = Inputs(arguments.hmd), Inputs(arguments.recent or arguments.hmd)
    try:
        chosen_on = populations(hmd, CHOSEN_ON) | populations(recent, CHOSEN_ON_RECENT)
        if arguments.choose:
            choose(list(chosen_on.values()))
            return
        report(
            {
                "Held out": populations(hmd, HELD_OUT) | populations(recent, HELD_OUT_RECENT),
                "Chosen on": chosen_on,
                "Their later releases": populations(recent, LATER_RELEASES),
                "Small": populations(hmd, SMALL),
            }
        )
    except MissingInputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
