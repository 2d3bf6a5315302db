"""Estimate the adaptive model's settings, from twelve countries since 1950.

The settings maximise a composite likelihood of forecasts from every fourth year: that of next year's log
rates at all ages together, and that of each age alone 2 to 20 years on. A weak penalty holds each near a
round first guess. Those that are not listed in STAGES are judgements, and stay as they are.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from kappakeep.core.arrays import Floats
from kappakeep.data.surface import Surface
from kappakeep.models.adaptive.filtering import predict, step
from kappakeep.models.adaptive.outlook import Loadings, Outlook
from kappakeep.models.adaptive.settings import Settings
from kappakeep.models.adaptive.system import System
from kappakeep.projection.base import Cells
from validation.inputs import Inputs, MissingInputError, parser_with_hmd

COUNTRIES = ["AUS", "BEL", "DEUTW", "ESP", "FRACNP", "GBRTENW", "GBR_SCO", "ITA", "NLD", "NOR", "SWE", "USA"]
FIRST_YEAR, FIRST_ORIGIN, EVERY = 1950, 1958, 4
STEPS = np.array([2, 3, 5, 7, 10, 14, 20]) - 1
FEWEST_DEATHS = 20  # a year, on average, for an age's log rates to be near enough to normal
PENALTY, NUDGE, LONGEST_STEP, MOST_ROUNDS, ENOUGH = 100.0, 1e-3, 0.7, 7, 15.0


class Free(NamedTuple):
    """A setting, or some of its values by age, which then move as one."""

    name: str
    guess: float
    places: tuple[int, ...] = ()

    def distance(self, settings: Settings) -> float:
        """From the guess: in points for a rate of improvement, and otherwise in logarithm."""
        value = getattr(settings, self.name)
        value = value[self.places[0]] if self.places else value
        return 100 * (value - self.guess) if self.name == "long_run_mean" else np.log(value / self.guess)

    def value(self, distance: float) -> float:
        return self.guess + distance / 100 if self.name == "long_run_mean" else self.guess * np.exp(distance)


def by_age(name: str, guesses: dict[int, float]) -> list[Free]:
    return [Free(name, guess, (place,)) for place, guess in guesses.items()]


STAGES = {
    (60, 100): [
        *by_age("long_run_mean", {2: 0.015, 3: 0.015, 4: 0.01, 5: 0.0}),
        *by_age("current_sd", {2: 0.007, 3: 0.007}),
        *by_age("level_sd", {2: 0.008, 3: 0.008}),
        *by_age("noise_sd", {2: 0.01, 3: 0.025}),
        *by_age("cohort_loading", {3: 1.0}),
        Free("cell_sd", 0.0045, (2, 3)),
        *(
            Free("current_reach", 20),
            Free("current_years", 7),
            Free("level_reach", 25),
            Free("noise_reach", 80),
        ),
        *(Free("cohort_sd", 0.0035), Free("cohort_slope_sd", 0.007), Free("cohort_slope_years", 9)),
        *(Free("fading_sd", 0.0125), Free("fading_years", 25)),
        *(Free("trend_learning", 0.04), Free("noise_learning", 0.04)),
    ],
    (0, 64): [
        *by_age("long_run_mean", {0: 0.03, 1: 0.015}),
        *by_age("current_sd", {0: 0.01, 1: 0.01}),
        *by_age("level_sd", {0: 0.02, 1: 0.02}),
        *by_age("noise_sd", {0: 0.01, 1: 0.01}),
        *by_age("cohort_loading", {0: 1.0, 1: 1.0}),
        Free("cell_sd", 0.01, (0, 1)),
        Free("youth_stretch", 30),
    ],
}


def moved(settings: Settings, free: Sequence[Free], distances: Floats) -> Settings:
    values = {name: list(value) if isinstance(value, tuple) else value for name, value in settings}
    for each, distance in zip(free, distances, strict=True):
        value = float(each.value(distance))
        if each.places:
            for place in each.places:
                values[each.name][place] = value
        else:
            values[each.name] = value
    return Settings.model_construct(**{k: tuple(v) if isinstance(v, list) else v for k, v in values.items()})


def errors(system: System, surface: Surface, phase: int) -> Iterator[tuple[Floats, Floats]]:
    """The forecasts' errors in ln m, and their standard deviations."""
    deaths, exposures = (
        np.where(surface.observed, each, 0).T.copy() for each in (surface.deaths, surface.exposures)
    )
    usable = (deaths.mean(axis=0) >= FEWEST_DEATHS) & (deaths > 0)
    observed, state = np.log(np.where(usable, surface.rates.T, 1)), None
    for t, year in enumerate(surface.years[:-1]):
        state = step(system, state, deaths[t], exposures[t], shock=False)[0]
        if year < FIRST_ORIGIN or (year + phase) % EVERY:
            continue
        prior, used = predict(system, state, shock=False), usable[t + 1]
        poisson = np.diag(np.exp(-prior.expected[used]) / exposures[t + 1, used])
        root = np.linalg.cholesky(prior.variance[np.ix_(used, used)] + poisson)
        scores = solve_triangular(root, (observed[t + 1] - prior.expected)[used], lower=True)
        yield scores * root.diagonal(), root.diagonal()

        steps = STEPS[t + 1 + STEPS < len(deaths)]
        which, ages = np.nonzero(usable[t + 1 + steps])
        cells, places = Cells(ages, steps[which]), (t + 1 + steps[which], ages)
        means = Loadings.of(system, cells, system.size).matrix @ state.mean
        variances = Outlook(system, state).variances(cells) + np.exp(-means) / exposures[places]
        yield observed[places] - means, np.sqrt(variances)


class Problem(NamedTuple):
    """One stage. Each country has its surfaces."""

    settings: Settings
    free: Sequence[Free]
    countries: Sequence[Sequence[Surface]]

    def terms(self, distances: Floats) -> list[Floats]:
        """For each country, `[error or sd, forecast]`. Countries take different years as origins."""
        system = System(moved(self.settings, self.free, distances), self.countries[0][0].ages, 0.75, 0)
        return [
            np.hstack([pair for surface in surfaces for pair in errors(system, surface, phase)])
            for phase, surfaces in enumerate(self.countries)
        ]

    def loss(self, distances: Floats) -> float:
        error, sd = np.hstack(self.terms(distances))
        return float(((error / sd) ** 2 / 2 + np.log(sd)).sum() + PENALTY * distances @ distances / 2)

    def slopes(self, distances: Floats) -> list[tuple[Floats, Floats]]:
        """For each country, the gradient of the loss and Fisher's information, from finite differences."""
        nudged = [self.terms(distances + NUDGE * each) for each in np.eye(len(distances))]
        found = []
        for (error, sd), *others in zip(self.terms(distances), *nudged, strict=True):
            of_error, of_sd = np.swapaxes((np.array(others) - [error, sd]) / (NUDGE * sd), 0, 1)
            gradient = of_error @ (error / sd) + of_sd @ (1 - (error / sd) ** 2)
            found.append((gradient, of_error @ of_error.T + 2 * of_sd @ of_sd.T))
        return found


def scoring_step(slopes: Sequence[tuple[Floats, Floats]], distances: Floats) -> Floats:
    gradient, information = (sum(parts) for parts in zip(*slopes, strict=True))
    move = -np.linalg.solve(information + PENALTY * np.eye(len(distances)), gradient + PENALTY * distances)
    return move / max(1, np.abs(move).max() / LONGEST_STEP)


def solve(problem: Problem) -> tuple[Floats, list[Floats]]:
    """The optimum; and for each country, one step of Fisher's scoring from there without it."""
    distances = np.array([each.distance(problem.settings) for each in problem.free])
    loss = problem.loss(distances)
    for _ in range(MOST_ROUNDS):
        slopes = problem.slopes(distances)
        move = scoring_step(slopes, distances)
        shifts = [scoring_step(slopes[:i] + slopes[i + 1 :], distances) - move for i in range(len(slopes))]
        trials = [distances + share * move for share in (0, 0.3, 0.6, 1)]
        losses = [loss, *map(problem.loss, trials[1:])]
        gain, loss, distances = loss - min(losses), min(losses), trials[int(np.argmin(losses))]
        print(f"Loss {loss:.0f}, down {gain:.0f}", flush=True)
        if gain < ENOUGH:
            break
    return distances, [distances + shift for shift in shifts]


def estimate(inputs: Inputs, last_year: int) -> dict[str, Settings]:
    """From all the countries, and from all but each. It starts from the defaults, to be quick."""
    found = dict.fromkeys(["all", *COUNTRIES], Settings())
    for ages, free in STAGES.items():
        countries = []
        for data in map(inputs.hmd, COUNTRIES):
            years = max(FIRST_YEAR, data.years[0]), min(last_year, data.years[-1])
            countries.append(list(data.select(["male", "female"], ages, years).populations.values()))
        best, others = solve(Problem(found["all"], free, countries))
        found = {
            name: moved(found[name], free, each) for name, each in zip(found, [best, *others], strict=True)
        }
        print(found["all"], flush=True)
    return found


def main() -> None:
    parser = parser_with_hmd("python -m validation.adaptive_settings", __doc__)
    parser.add_argument("output", type=Path, help="a JSON file to write, for validation.adaptive --settings")
    parser.add_argument("--last-year", type=int, default=2019, help="use no later year")
    options = parser.parse_args()
    try:
        found = estimate(Inputs(options.hmd), options.last_year)
    except MissingInputError as error:
        parser.error(str(error))
    options.output.write_text(json.dumps({name: each.model_dump() for name, each in found.items()}, indent=1))


if __name__ == "__main__":
    main()
