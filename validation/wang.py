"""Wang, Pantelous and Vahid (2021), Table 2 and Figures 2 and 5: Australia, both sexes, ages 0–89."""

from collections.abc import Iterator

import numpy as np

import kappakeep as kk
from validation.figure import Figure, fact, near
from validation.inputs import Inputs

_DIC = {"fixed": -9828.09, "stochastic": -9810.56}
_SEXES = ["male", "female"]


def figures(inputs: Inputs) -> Iterator[Figure]:
    for drift, published in _DIC.items():
        yield near(
            f"DIC, 1951–1980, {drift} drift", published, _fit(inputs, drift, 1980).diagnostics.dic, share=0.02
        )

    fixed, stochastic = _fit(inputs, "fixed", 2010), _fit(inputs, "stochastic", 2010)
    path = stochastic.parameters.period["drift"]
    before, after = (path[(stochastic.years // 10) == decade].mean() for decade in (196, 198))
    steepest = stochastic.years[np.argmin(path[5:] - path[:-5]) + 2]
    yield fact(
        "The stochastic drift steepens around the 1970s",
        after < before and 1965 <= steepest <= 1979,
        f"It is {before:.2f} in the 1960s and {after:.2f} in the 1980s, and falls fastest about {steepest}.",
    )
    ratios = _widths(stochastic) / _widths(fixed)
    yield fact(
        "Its forecast intervals for K are wider than with a fixed drift",
        bool((ratios[4:] > 1).all()),
        f"The 95% interval is {ratios[9]:.1f} times as wide after 10 years, and {ratios[59]:.1f} after 60.",
    )
    for fit in (fixed, stochastic):
        male, female = (kk.forecast(fit, horizon=100, levels=[], population=sex).rates for sex in _SEXES)
        ratio = male / female
        early, late = (np.abs(np.log(ratio[:, h + 10] / ratio[:, h])).max() for h in (0, 89))
        yield fact(
            f"The male-to-female ratio settles, {fit.model.drift} drift",
            late < early / 2,
            f"Over 100 years and all ages it stays between {ratio.min():.2f} and {ratio.max():.2f}.",
        )


def _fit(inputs: Inputs, drift: str, last_year: int) -> kk.Fit:
    """Short chains, which are enough for these figures."""
    data = inputs.hmd("AUS").select(_SEXES, (0, 89), (1951, last_year))
    return kk.fit(data, kk.BayesianACF(drift=drift, chains=2, draws=400, warmup=200))


def _widths(fit: kk.Fit) -> np.ndarray:
    (interval,) = kk.forecast(fit, horizon=60, levels=[0.95], population="male", simulations=1000).intervals
    return interval.period_upper["kappa"] - interval.period_lower["kappa"]
