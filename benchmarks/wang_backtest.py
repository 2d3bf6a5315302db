"""Wang, Pantelous and Vahid's comparison of a fixed with a stochastic drift. It prints a Markdown table.

As in their section 5: Australia, both sexes, ages 0–89, fitted from 1951 to each origin from 1980 to 1990,
and forecast 26 years on. The chains are shorter than the default, to keep the run to a few minutes.
"""

import kappakeep as kk
from validation.inputs import Inputs, run_with_hmd

HORIZONS = (1, 10, 26)
MODELS = {
    "`bayesian-acf`, fixed drift": kk.BayesianACF(chains=2, draws=1500, warmup=500),
    "`bayesian-acf`, stochastic drift": kk.BayesianACF(drift="stochastic", chains=2, draws=1500, warmup=500),
    "`bayesian-lee-carter`, each sex": kk.BayesianLeeCarter(chains=2, draws=1000, warmup=100),
}


def main(inputs: Inputs) -> None:
    data = inputs.hmd("AUS").select(["male", "female"], (0, 89), (1951, 2016))
    result = kk.backtest(data, list(MODELS.values()), origin_range=(1980, 1990), horizon=26, simulations=2000)
    print(
        "| Model | Years ahead | RMSE of ln m | CRPS | Log score | 95% coverage |\n|---|---|---|---|---|---|"
    )
    for name, each in zip(MODELS, result.models, strict=True):
        for ahead, it in [("1–26", each.measures), *((h, each.by_horizon[h]) for h in HORIZONS)]:
            print(
                f"| {name} | {ahead} | {it.rmse_log:.4f} | {it.crps:.4f} | {it.log_score:.3f} "
                f"| {it.coverage:.1%} |"
            )
    print()
    for name, each in zip(MODELS, result.models, strict=True):
        unmixed = [
            year
            for year, notices in each.notices_by_origin.items()
            if any(it.code == "chains_not_mixed" for it in notices)
        ]
        print(f"- {name}: origins whose chains had not mixed: {', '.join(map(str, unmixed)) or 'none'}.")
    fixed, stochastic = result.models[:2]
    for measure in ("rmse_log", "crps", "log_score"):
        wins = sum(
            getattr(it, measure) < getattr(fixed.by_origin[year], measure)
            for year, it in stochastic.by_origin.items()
        )
        print(
            f"- The stochastic drift has the better `{measure}` at {wins} of {len(result.origins)} origins."
        )


if __name__ == "__main__":
    run_with_hmd(main, "python -m benchmarks.wang_backtest", __doc__)
