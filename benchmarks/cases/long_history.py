"""Each model on Swedish males aged 0–110 in 1850–2019, whose oldest cells are empty or have no deaths."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, seconds, within

YEARS = (1850, 2019)
# A model, and its most seconds. Cohort Lee–Carter is some 260 fits, with its searches and its replicates.
_MODELS = {
    **dict.fromkeys(("LeeCarter", "APC", "CBD", "Gompertz", "Hermite", "M6", "M7", "M8", "Plat"), 1),
    **dict.fromkeys(("RenshawHaberman", "LiLee", "PSpline", "APCI", "Adaptive"), 1),
    "CohortLeeCarter": 10,
}


def measure(bench: Bench) -> Iterator[Result]:
    for name, most in _MODELS.items():
        model = getattr(kk, name)()
        # Age 110 has two usable cells, and Renshaw–Haberman has three parameters an age.
        ages = (0, 109 if name == "RenshawHaberman" else 110)
        data = bench.data("SWE", ["male", "female"] if name == "LiLee" else "male", ages, YEARS)
        taken = seconds(partial(kk.fit, data, model), budget=0.2)
        yield within(f"`{model.type}`, {len(data.ages)} ages × 170 years", taken, most)
