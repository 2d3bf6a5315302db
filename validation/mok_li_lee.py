"""Mok, Tan, Zhang and Shi (2024), Tables 7 and 8: Li–Lee on both sexes of England and Wales, ages 60–89."""

from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, at_most, near
from validation.inputs import Inputs

_BETTER = "Our two Poisson steps fit better than the paper's."
_OURS = "Not in the paper: the figure is an independent solver's."


def _england(inputs: Inputs, first: int, last: int) -> kk.Dataset:
    return inputs.hmd("GBRTENW").select(["male", "female"], (60, 89), (first, last))


def figures(inputs: Inputs) -> Iterator[Figure]:
    vintage = kk.create_index(_england(inputs, 1951, 2000), kk.LiLee())
    base = vintage.fit.diagnostics
    for year in range(2001, 2017):
        vintage = kk.append(vintage, _england(inputs, year, year))
    refit = kk.full_refit(vintage).diagnostics
    for variant, year, ours, bic, mape in (
        ("4a", 2000, base, 51918, 2.39),
        ("4a", 2016, refit, 75101, 2.89),
        ("4b", 2016, vintage.fit.diagnostics, 77899, 2.98),
    ):
        yield at_most(f"{variant}: BIC to {year}", bic, ours.bic, remark=_BETTER)
        yield at_most(f"{variant}: MAPE to {year} (%)", mape, 100 * ours.mape)
    for year, ours, bic in ((2000, base, 50003), (2016, refit, 68624)):
        yield near(f"4a in two Poisson steps: BIC to {year}", bic, ours.bic, by=1, remark=_OURS)
