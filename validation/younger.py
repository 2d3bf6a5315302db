"""Rates below the fitted ages: estimate their pattern on some countries, and measure it on others."""

from itertools import product

import numpy as np

import kappakeep as kk
from kappakeep.basis.younger import KNOTS
from kappakeep.core.arrays import Floats
from validation.closure import ESTIMATED_ON, HELD_OUT, SEXES, SMALL
from validation.inputs import Inputs, run_with_hmd

_LAST_YEAR, _POOLED_YEARS, _FITTED_YEARS = 2019, 10, 40
_AGES = np.arange(KNOTS[-1] + 1)
_FIRST_AGES, _TOP_AGE, _PENSION_AGE = (50, 60, 70), 89, 65
_BELOW = ((1, 10), (11, 20), (21, 30), (31, 45))


def _recent(inputs: Inputs, country: str, sex: str, years: int) -> kk.Surface:
    surface = inputs.hmd(country).surface(sex)
    last = min(int(surface.years[-1]), _LAST_YEAR)
    return surface.select((0, int(_AGES[-1])), (last + 1 - years, last))


def estimate(inputs: Inputs, sex: str) -> Floats:
    """Straight lines between the knots, by least squares on the countries' mean log rate in ten years."""
    counts = [_recent(inputs, country, sex, _POOLED_YEARS).counts.sum(axis=2) for country in ESTIMATED_ON]
    log_rates = np.mean([np.log(deaths / exposures) for deaths, exposures in counts], axis=0)
    design = np.array([np.interp(_AGES, KNOTS, row) for row in np.eye(len(KNOTS))]).T
    return np.linalg.lstsq(design, log_rates)[0]


def errors(inputs: Inputs, country: str, sex: str, first_age: int) -> list[float]:
    """Expected over actual deaths in each band of ages below the first; then the error in surviving to 65."""
    surface = _recent(inputs, country, sex, _FITTED_YEARS)
    fit = kk.fit(kk.Dataset({sex: surface}).select(age_range=(first_age, _TOP_AGE)), kk.LeeCarter())
    years = surface.years[-_POOLED_YEARS:]
    table = kk.rates(fit, first_age=0, last_age=_AGES[-1], first_year=years[0], last_year=years[-1])
    deaths, exposures = surface.counts[:, :, -_POOLED_YEARS:]
    actual, expected, exposed = (
        each.sum(axis=1) for each in (deaths, -np.log1p(-table.rates) * exposures, exposures)
    )
    bands = [slice(first_age - far, first_age - near + 1) for near, far in _BELOW]
    working = slice(30, _PENSION_AGE)
    surviving = np.exp(((actual - expected) / exposed)[working].sum()) - 1
    return [*(expected[band].sum() / actual[band].sum() for band in bands), surviving]


def main(inputs: Inputs) -> None:
    for sex in SEXES:
        print(sex, estimate(inputs, sex).round(2).tolist())
    print("First fitted age |", " | ".join(f"{near}–{far} below" for near, far in _BELOW), "| From 30 to 65")
    for first_age in _FIRST_AGES:
        found = np.array([errors(inputs, *each, first_age) for each in product(HELD_OUT + SMALL, SEXES)])
        low, middle, high = np.quantile(found, [0, 0.5, 1], axis=0)
        cells = [f"{b:.2f} ({a:.2f}–{c:.2f})" for a, b, c in zip(low[:-1], middle, high, strict=False)]
        print(first_age, *cells, f"{low[-1]:+.1%} to {high[-1]:+.1%}", sep=" | ")


if __name__ == "__main__":
    run_with_hmd(main, "python -m validation.younger", __doc__)
