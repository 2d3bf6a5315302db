"""Tang, Li and Tickle (2022), Tables 1 to 3, P-splines: France, ages 56–95, 1950–2018."""

from collections.abc import Iterator

import numpy as np

import kappakeep as kk
from validation.figure import Figure, at_most
from validation.inputs import Inputs

# Sex, knot spacing, effective dimension and BIC.
_FITS = [
    ("male", 10, 59, 40787),
    ("male", 3, 139, 38248),
    ("female", 10, 46, 43478),
    ("female", 3, 138, 40553),
]
# Sex, years held out, and the RMSE of ln m (%) with spacing 10.
_BACKTESTS = [("male", 10, 24.85), ("female", 10, 28.73), ("male", 20, 47.69), ("female", 20, 39.61)]

_FLAT = "BIC is flat near its minimum, and our search ends at a slightly lower one."
_EXTENSION = "From fitted rates. Our extension keeps the fitted coefficients and does not end at the horizon."


def _france(inputs: Inputs, sex: str, first: int, last: int) -> kk.Surface:
    return inputs.hmd("FRACNP").surface(sex).select((56, 95), (first, last))


def figures(inputs: Inputs) -> Iterator[Figure]:
    for sex, spacing, dimension, bic in _FITS:
        ours = kk.fit(_france(inputs, sex, 1950, 2018), kk.PSpline(knot_spacing=spacing)).diagnostics
        label = f"Spacing {spacing}, {sex}s"
        yield at_most(f"{label}: BIC", bic, ours.bic, share=0.002)
        yield Figure(f"{label}: effective dimension", dimension, ours.parameters, None, _FLAT)
    for sex, years, rmse in _BACKTESTS:
        fit = kk.fit(_france(inputs, sex, 1950, 2018 - years), kk.PSpline(knot_spacing=10))
        rates = kk.forecast(fit, horizon=years, levels=()).rates
        errors = np.log(rates / _france(inputs, sex, 2019 - years, 2018).rates)
        label = f"Spacing 10, {sex}s: RMSE of ln m over {years} years (%)"
        yield Figure(label, rmse, 100 * np.sqrt((errors**2).mean()), None, _EXTENSION)
