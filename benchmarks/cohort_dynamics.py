"""The backtest behind each model's default dynamics for γ. It prints a Markdown table."""

import numpy as np

import kappakeep as kk
from kappakeep.models.registry import MODELS
from validation.inputs import COUNTRIES, Inputs, run_with_hmd

AGES, HORIZON = (60, 89), 10
SPANS = [(1951, 1990), (1961, 1995), (1951, 2000), (1961, 2005)]
DYNAMICS = ["ar1", "arima110", "zero"]


def errors(model, data: kk.Dataset, first: int, last: int) -> list[float]:
    fit = kk.fit(data.select(year_range=(first, last)), model)
    observed = data.select(year_range=(last + 1, last + HORIZON)).surface().rates
    forecasts = [kk.forecast(fit, horizon=HORIZON, levels=[], dynamics={"cohort": each}) for each in DYNAMICS]
    return [
        np.sqrt(np.mean(np.log(each.rates[observed > 0] / observed[observed > 0]) ** 2)) for each in forecasts
    ]


def main(inputs: Inputs) -> None:
    cases = [
        (inputs.hmd(country).select(sex, AGES), first, last)
        for country in COUNTRIES
        for sex in ("male", "female")
        for first, last in SPANS
        if inputs.hmd(country).years[0] <= first
    ]
    models = {f"`{kind().type}`": kind() for kind in MODELS if kind().cohort_dynamics}
    models["`renshaw-haberman`, 3 edge cohorts dropped"] = kk.RenshawHaberman(
        edge_cohorts=3, edge_cohort_cells="drop"
    )
    print(f"| Model | {' | '.join(f'`{each}`' for each in DYNAMICS)} | Default |\n|---|---|---|---|---|")
    for name, model in models.items():
        means = np.mean([errors(model, *case) for case in cases], axis=0)
        print(
            f"| {name} | {' | '.join(f'{mean:.4f}' for mean in means)} | `{model.cohort_dynamics}` |",
            flush=True,
        )


if __name__ == "__main__":
    run_with_hmd(main, "python -m benchmarks.cohort_dynamics", __doc__)
