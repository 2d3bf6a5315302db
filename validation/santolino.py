"""Santolino (2023), Tables 1 and 2: four Lee–Carter estimators on Australian males, 0–100, 1921–2020."""

from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, at_most, near
from validation.inputs import Inputs

_MEASURES = ("ssel", "sse", "sapel", "sape")
_SVD_REMARK = "An exact SVD has the least possible SSEL, which is below the paper's."
# The paper's figures, and the share by which ours may differ.
_PUBLISHED = {
    "poisson": ((419.95, 6.02, 400.20, 1409.66), 0.001),
    "lognormal": ((281.51, 6.25, 433.37, 1366.15), 0.002),
    "svd": ((282.22, 6.46, 436.09, 1349.38), 0.03),
    "quantile": ((309.30, 6.27, 405.28, 1333.12), 0.01),
}


def figures(inputs: Inputs) -> Iterator[Figure]:
    data = inputs.hmd("AUS").select("male", (0, 100), (1921, 2020))
    for estimator, (published, share) in _PUBLISHED.items():
        fit = kk.fit(data, kk.LeeCarter(estimator=estimator))
        ours = kk.fit_measures(fit).measures
        for name, theirs in zip(_MEASURES, published, strict=True):
            remark = _SVD_REMARK if (estimator, name) == ("svd", "ssel") else ""
            yield near(
                f"{estimator}: {name.upper()}", theirs, getattr(ours, name), share=share, remark=remark
            )
        if estimator == "quantile":
            bound = "A bound on the loss at the optimum; the paper gives none."
            yield at_most("quantile: Σ abs(ln m − η)", 1280, fit.diagnostics.deviance, remark=bound)
