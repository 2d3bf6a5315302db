"""Tang, Li and Tickle (2022): an annuity for French males aged 65 in 2009, over 10 years at 4%."""

from collections.abc import Iterator

import numpy as np

import kappakeep as kk
from validation.figure import Figure, fact, near
from validation.inputs import Inputs


def figures(inputs: Inputs) -> Iterator[Figure]:
    men = inputs.hmd("FRACNP").select("male", (56, 95))
    lived = np.diag(men.select(None, (65, 74), (2009, 2018)).surface().rates)
    realised = np.exp(-lived.cumsum()) @ 1.04 ** -np.arange(1.0, 11)
    yield near("Its realised value", 7.435, realised, by=0.0005)
    fit = kk.fit(men.select(year_range=(1950, 2008)), kk.Hermite())
    for jump_off in ("observed", "fitted"):
        options = {"uncertainty": "bootstrap", "bootstrap": {"replicates": 200}, "simulations": 4000}
        bounds = kk.annuity(fit, age=65, term=10, interest_rate=0.04, jump_off=jump_off, **options).quantiles
        yield fact(
            f"It is in the 95% bootstrap interval of Hermite 4 fitted to 2008, {jump_off} jump-off",
            bounds[0.025] < realised < bounds[0.975],
            f"Ours is {bounds[0.025]:.3f} to {bounds[0.975]:.3f}.",
        )
