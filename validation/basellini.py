"""Basellini and Camarda (2019), Table 2: Swedish women born in 1900–1987, ages 0–100, years to 2016."""

import math
from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, at_most, fact, near
from validation.inputs import Inputs

# Factors, deviance, effective dimension and BIC.
_TABLE = [(1, 17715, 260, 19991), (2, 10950, 359, 14088)]
_SMOOTHER = "Our search finds a smoother fit, with a lower BIC."


def figures(inputs: Inputs) -> Iterator[Figure]:
    data = inputs.hmd("SWE", ("cMx", "cExposures"))
    women = data.select("female", (0, 100), (1900, 2016))

    def fitted(**options):
        return kk.fit(
            women, kk.CohortLeeCarter(cohort_range=(1900, 1987), replicates=0, **options)
        ).diagnostics

    rough = fitted(outlier_years=(1909, 1918), lambda_alpha=1e-4, lambda_beta=1e-4)
    yield near("Cells, with 1909 and 1918 left out", 6303, rough.observations)
    remark = "Not in the paper: the figure is an independent solver's."
    yield near("One factor, unsmoothed: deviance", 17622, rough.deviance, by=1, remark=remark)
    for factors, deviance, dimension, bic in _TABLE:
        label = "One factor" if factors == 1 else "Two factors"
        ours = fitted(factors=factors, outlier_years=(1909, 1918))
        our_bic = ours.deviance + math.log(ours.observations) * ours.parameters
        yield at_most(f"{label}: deviance + ln n × effective dimension", bic, our_bic, share=0.03)
        yield Figure(f"{label}: deviance", deviance, ours.deviance, None, _SMOOTHER)
        yield Figure(f"{label}: effective dimension", dimension, ours.parameters, None, _SMOOTHER)
        found = fitted(factors=factors, **ours.smoothing).outlier_years
        remark = f"At those λ it finds {', '.join(map(str, found))}; the paper's finds 1909 and 1918."
        yield fact(f"{label}: the outlier search finds 1918", 1918 in found, remark)
