"""Mok, Tan, Zhang and Shi (2024), Tables 7 to 9: England and Wales males, ages 60–89, from 1951."""

from collections.abc import Iterator
from functools import cache

import numpy as np

import kappakeep as kk
from validation.figure import Figure, near
from validation.inputs import Inputs

_LC, _APC, _RH = kk.LeeCarter(), kk.APC(), kk.RenshawHaberman()
_OURS = "Not in the paper: the figure is an independent solver's."

# Variant, model, keep, BIC in 2000 and in 2016, MAPE (%) in 2016, and the accepted share (0: a BIC within 1).
_TABLE = [
    ("1a", _LC, (), 25272, 34987, 2.60, 0),
    ("1b", _LC, ("kappa",), 25272, 34997, 2.60, 0),
    ("1c", _LC, ("kappa", "beta"), 25272, 41858, 3.14, 0),
    ("2a", _APC, (), 21867, 31902, 2.29, 0.005),
    ("2b", _APC, ("kappa",), 21867, 32683, 2.34, 0.005),
    ("2c", _APC, ("kappa", "gamma"), 21867, 35377, 2.53, 0.005),
    ("3a", _RH, (), 20062, 26408, 1.35, 0.01),
    ("3b", _RH, ("kappa", "alpha"), 20062, 26591, 1.39, 0.01),
    ("3c", _RH, ("kappa", "alpha", "gamma"), 20062, 26981, 1.45, 0.01),
    ("3, keeping κ alone", _RH, ("kappa",), 20059, 26260, 1.31, 0.001),
    ("CBD", kk.CBD(), ("kappa",), 25629, 36067, 2.64, 0),
]


def england(inputs: Inputs, first: int, last: int) -> kk.Dataset:
    return inputs.hmd("GBRTENW").select("male", (60, 89), (first, last))


@cache
def yearly_fits(inputs: Inputs, model, keep: tuple[str, ...]) -> list[kk.Fit]:
    """The fits that end in 2000 to 2016. With no `keep`, each is a full refit."""
    if not keep:
        return [kk.fit(england(inputs, 1951, year), model) for year in range(2000, 2017)]
    vintages = [kk.create_index(england(inputs, 1951, 2000), model, keep)]
    for year in range(2001, 2017):
        vintages.append(kk.append(vintages[-1], england(inputs, year, year)))
    return [vintage.fit for vintage in vintages]


def figures(inputs: Inputs) -> Iterator[Figure]:
    for variant, model, keep, bic_2000, bic_2016, mape, share in _TABLE:
        first, *_, last = (fit.diagnostics for fit in yearly_fits(inputs, model, keep))
        bounds = {"by": 0 if share else 1, "share": share, "remark": _OURS if "alone" in variant else ""}
        if variant[-1] not in "bc":
            yield near(f"{variant}: BIC to 2000", bic_2000, first.bic, **bounds)
        yield near(f"{variant}: BIC to 2016", bic_2016, last.bic, **bounds)
        label = f"{variant}: MAPE to 2016 (%)"
        if variant == "3c":
            remark = "We keep α, as the paper's Table 5 says. Its figures re-estimate α."
            yield Figure(label, mape, 100 * last.mape, None, remark)
        else:
            # The table rounds to two decimals.
            yield near(label, mape, 100 * last.mape, **bounds | {"by": 0.005})
    for variant, keep, published, remark in (
        ("3a", (), 2.12, ""),
        ("3b", ("kappa", "alpha"), 2.23, ""),
        ("3, keeping κ alone", ("kappa",), 2.17, _OURS),
    ):
        ours = one_year_mape(inputs, yearly_fits(inputs, _RH, keep))
        yield near(f"{variant}: MAPE one year ahead (%)", published, ours, by=0.15, remark=remark)


def one_year_mape(inputs: Inputs, fits: list[kk.Fit]) -> float:
    """Over the fits that end before 2016, with γ at 0 for the cohorts that have none."""
    errors = [
        kk.forecast(fit, horizon=1, dynamics={"cohort": "zero"}).rates
        / england(inputs, year, year).surface().rates
        - 1
        for fit in fits
        if (year := int(fit.years[-1]) + 1) <= 2016
    ]
    return 100 * np.abs(errors).mean()
