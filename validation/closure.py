"""The closure from low top ages: estimate its pattern on some countries, and measure it on others.

The form of the method, unlike its constants, was chosen with a view of both sets.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.optimize import minimize

import kappakeep as kk
from kappakeep.basis.bridge import PATTERN, Pattern
from kappakeep.core.arrays import Floats
from kappakeep.data.surface import OLDER_UP_TO
from validation.inputs import Inputs, run_with_hmd

ESTIMATED_ON = ("AUS", "BEL", "DEUTW", "ESP", "NLD", "SWE", "USA")
HELD_OUT = ("FRACNP", "GBR_NP", "ITA")
SMALL = ("GBR_SCO", "ISL", "NOR")
SEXES = ("female", "male")
MODELS = (kk.LeeCarter(), kk.CBD(), kk.APCI(), kk.Adaptive())
TOP_AGES = (70, 74, 79, 84, 85)
CURVES = ("kannisto", "coale-kisker", "gompertz")

_AGES = np.arange(61, OLDER_UP_TO + 1)
_POOLED_YEARS, _POOLS, _LAST_YEAR = 5, 5, 2019
# Improvement is about level at younger ages.
_SLOWING_FROM = 75


def estimate(inputs: Inputs) -> Pattern:
    """Maximum likelihood on log rates, pooled five years at a time over each population's last 25 to 2019."""
    pools = []
    for country, sex in product(ESTIMATED_ON, SEXES):
        counts = _recent(inputs, country, sex).select((_AGES[0], _AGES[-1])).counts
        counts = counts[:, :, -_POOLS * _POOLED_YEARS :].reshape(2, len(_AGES), _POOLS, _POOLED_YEARS)
        pools.append(counts.sum(axis=3))
    deaths, exposures = np.concatenate(pools, axis=2).transpose(0, 2, 1)
    log_rates, noise = np.log(deaths / exposures), np.eye(len(_AGES)) / deaths[:, None]

    # The age at which a straight line through the mean improvement from first pool to last reaches 0.
    improvement = (log_rates[::_POOLS] - log_rates[_POOLS - 1 :: _POOLS]).mean(axis=0)
    slope, intercept = np.polyfit(_AGES[_AGES >= _SLOWING_FROM], improvement[_AGES >= _SLOWING_FROM], 1)
    meeting_age = float(-intercept / slope)
    # The shift has a standard deviation of 1 at 70, which leaves it all but free.
    shift = (meeting_age - _AGES) / (meeting_age - 70)

    def pattern(values: Floats) -> Pattern:
        return Pattern(tuple(values[:3].tolist()), meeting_age, *np.exp(values[3:]).tolist())

    def deviance(values: Floats) -> float:
        trial = pattern(values)
        covariance = trial.covariance(_AGES) + np.outer(shift, shift) + noise
        errors = (log_rates - trial.mean(_AGES))[:, :, None]
        spread = np.linalg.slogdet(covariance)[1].sum()
        return float(spread + (errors * np.linalg.solve(covariance, errors)).sum()) / len(errors)

    found = minimize(deviance, [1.2, 0, 0, -2, 3, -5], method="BFGS", jac="3-point", tol=1e-4)
    if not found.success:
        raise ArithmeticError(f"The pattern's estimate did not converge: {found.message}")
    return pattern(found.x)


def errors(surface: kk.Surface, model: kk.Model, top_ages: tuple[int, ...] = TOP_AGES) -> Floats:
    """`[top age, with and without the data above, curve, measure]`, for fits from age 50.

    The measures are period life expectancy at 65 in the last year less the observed one, and the annuity at
    65 and 3% against that of a fit to 99, in percent.
    """
    year, whole = int(surface.years[-1]), kk.fit(surface.select((50, 99)), model)
    observed = kk.life_table(whole, year=year, past_rates="observed").ex[15]
    annuities = {curve: _annuity(whole, curve) for curve in CURVES}

    def measured(fit: kk.Fit) -> Iterator[tuple[float, float]]:
        for curve in CURVES:
            expectancy = kk.life_table(fit, year=year, closure=curve).ex[15]
            yield expectancy - observed, 100 * (_annuity(fit, curve) / annuities[curve] - 1)

    parts = (surface.select((50, top)) for top in top_ages)
    return np.array(
        [[list(measured(kk.fit(each, model))) for each in (part, part.with_older(None))] for part in parts]
    )


def risks(surface: kk.Surface, model: kk.Model) -> Floats:
    """`[measure, age]`: a fit to 60–79 over one to 60–99, for annuities at 65 and 79 and 3%.

    The measures are the central value, the standard deviation, and the one-year value at risk.
    """

    def measured(fit: kk.Fit, age: int) -> tuple[float, float, float]:
        found = kk.one_year_var(fit, [{"age": age, "amount": 1}], interest_rate=0.03, simulations=1000)
        sd = kk.annuity(fit, age=age, interest_rate=0.03, simulations=1000).sd
        return found.best_estimate, sd, found.one_year.amount

    fits = (kk.fit(surface.select((60, top)), model) for top in (79, 99))
    low, whole = np.array([[measured(fit, age) for age in (65, 79)] for fit in fits])
    return np.asarray(low / whole).T


def main(inputs: Inputs) -> None:
    print(f"Estimated: {estimate(inputs)}\nIn use:    {PATTERN}")
    groups = {"Held out": HELD_OUT, "Estimated on": ESTIMATED_ON, "Small, held out": SMALL}
    for (title, countries), model in product(groups.items(), MODELS):
        found = np.array([errors(_recent(inputs, *each), model) for each in product(countries, SEXES)])
        print(f"\n{title} ({', '.join(countries)}), {model.type}: both sexes, every curve")
        print("Top age   With the data above: years, annuity     Without: years, annuity")
        for position, top in enumerate(TOP_AGES):
            ranges = (
                f"{values.min():+.2f} to {values.max():+.2f}{unit}"
                for above in (0, 1)
                for values, unit in zip(found[:, position, above].T, (" ", "%"), strict=True)
            )
            print(f"{top:<9}", "    ".join(ranges))
        step = found[:, TOP_AGES.index(85), ..., 1] - found[:, TOP_AGES.index(84), ..., 1]
        print(f"From 84 to 85 the annuity moves by {step.min():+.2f} to {step.max():+.2f}%")
    for countries, model in product((HELD_OUT, ESTIMATED_ON), (kk.Adaptive(), kk.LeeCarter())):
        found = np.array([risks(_recent(inputs, *each), model) for each in product(countries, SEXES)])
        print(f"\n{', '.join(countries)}, {model.type}: to 79 over to 99, at 65 and at 79")
        for name, ratios in zip(("Value", "Sd", "One-year"), found.transpose(1, 2, 0), strict=True):
            print(
                f"{name:<9}",
                *(f"{each.mean():.3f} ({each.min():.3f} to {each.max():.3f})" for each in ratios),
            )


def _recent(inputs: Inputs, country: str, sex: str) -> kk.Surface:
    surface = inputs.hmd(country).surface(sex)
    return surface.select(year_range=(1971, min(int(surface.years[-1]), _LAST_YEAR)))


def _annuity(fit: kk.Fit, curve: str) -> float:
    return kk.annuity(fit, age=65, interest_rate=0.03, closure=curve, simulations=2).central


if __name__ == "__main__":
    run_with_hmd(main, "python -m validation.closure", __doc__)
