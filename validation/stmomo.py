"""The R package StMoMo 0.4.1.9000: deviances, and how far its other figures lie from ours at the most."""

from collections.abc import Iterator

import numpy as np

import kappakeep as kk
from validation.figure import Figure, near
from validation.inputs import Inputs

_DROP = {"edge_cohorts": 3, "edge_cohort_cells": "drop"}
_MODELS = {
    "lc": kk.LeeCarter(),
    "lc2": kk.LeeCarter(factors=2),
    "apc": kk.APC(**_DROP),
    "rh_constant": kk.RenshawHaberman(cohort_loading="constant", **_DROP),
    "cbd_binomial": kk.CBD(likelihood="binomial"),
    "m6_log": kk.M6(link="log"),
    "m7_log": kk.M7(link="log"),
    "m7_binomial": kk.M7(likelihood="binomial"),
    "plat_reduced": kk.Plat(reduced=True),
}
_ANNUITY = {"age": 65, "term": 20, "interest_rate": 0.04}


def figures(inputs: Inputs) -> Iterator[Figure]:
    for case in inputs.reference("stmomo.json"):
        data = inputs.hmd(case["country"]).select(case["population"], case["age_range"], case["year_range"])
        for name, theirs in case["models"].items():
            label, fit = f"{case['country']} {name}", kk.fit(data, _MODELS[name])
            yield near(f"{label}: deviance", theirs.pop("deviance"), fit.diagnostics.deviance, share=1e-5)
            if simulated := theirs.pop("annuity_65_20y_4pct_20000_paths", None):
                yield from _simulated(label, fit, simulated)
            measure = "q" if "binomial" in name else "m"
            worst = max(
                np.abs(_ours(fit, key, measure) / np.array(value) - 1).max() for key, value in theirs.items()
            )
            yield near(f"{label}: largest relative difference in {len(theirs)} others", 0, worst, by=1e-5)


def _simulated(label: str, fit: kk.Fit, theirs: dict[str, float]) -> Iterator[Figure]:
    """Within three standard errors of the difference between two simulations."""
    ours = kk.annuity(fit, uncertainty="process", simulations=20_000, **_ANNUITY)
    yield near(f"{label}: mean annuity", theirs["mean"], ours.mean, by=3 * np.sqrt(2) * ours.standard_error)
    yield near(f"{label}: its standard deviation", theirs["sd"], ours.sd, by=3 * ours.standard_error)


def _ours(fit: kk.Fit, figure: str, measure: str):
    ages, jump_off = np.isin(fit.ages, [65, 75, 85]), figure.rpartition("_")[2]
    if figure.startswith("fitted_last_year"):
        return fit.rates(measure)[ages, -1]
    if figure.startswith("forecast_year_25"):
        return kk.forecast(fit, horizon=25, jump_off=jump_off, measure=measure).rates[ages, -1]
    if figure.startswith("annuity"):
        return kk.annuity(fit, jump_off=jump_off, simulations=2, **_ANNUITY).central
    if figure == "kappa_first_last":
        return fit.parameters.period["kappa"][[0, -1]]
    return getattr(fit.diagnostics, figure)
