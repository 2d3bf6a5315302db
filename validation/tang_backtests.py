"""Tang, Li and Tickle (2022), Tables 2 and 3: backtests on France, ages 56–95, 1950–2018."""

from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, near
from validation.inputs import Inputs

_MODELS = {f"HS{variant}": kk.Hermite(variant=variant) for variant in (1, 2, 3, 4)} | {
    "Gompertz": kk.Gompertz()
}

# Population, years held out, and each model's RMSE of ln m (%).
_TABLE = [
    ("male", 10, (5.88, 5.92, 5.57, 5.56, 5.83)),
    ("male", 20, (13.18, 13.08, 13.12, 12.87, 13.07)),
    ("female", 10, (9.04, 8.06, 7.58, 7.46, 8.66)),
    ("female", 20, (12.39, 9.80, 9.83, 9.34, 11.92)),
]


def figures(inputs: Inputs) -> Iterator[Figure]:
    for population, horizon, published in _TABLE:
        result = kk.backtest(
            inputs.hmd("FRACNP").select(population, (56, 95), (1950, 2018)),
            list(_MODELS.values()),
            origin_range=(2018 - horizon, 2018 - horizon),
            horizon=horizon,
            jump_off="observed",
        )
        for name, figure, ours in zip(_MODELS, published, result.models, strict=True):
            label = f"{name}, {population}s: RMSE of ln m over {horizon} years (%)"
            yield near(label, figure, 100 * ours.measures.rmse_log, by=0.01)
