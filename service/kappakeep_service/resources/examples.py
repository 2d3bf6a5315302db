"""Requests for /docs. The tests send every one, with real ids in place of DATASET_ID and its kin."""

from pathlib import Path
from typing import Any

from fastapi.openapi.models import Example

RESPONSES = Path(__file__).with_name("response_examples.json")
"""What the service answers to them. `scripts/openapi --examples` writes it."""

_AXES = {"ages": [70, 71, 72, 73], "years": [2015, 2016, 2017, 2018, 2019]}
_COUNTS = {
    "deaths": [
        [203, 196, 195, 186, 184],
        [218, 216, 207, 205, 197],
        [239, 230, 228, 218, 216],
        [256, 253, None, 240, 231],
    ],
    "exposures": [[lives] * 5 for lives in (10000, 9800, 9600, 9400)],
}
_INLINE = _AXES | _COUNTS
_MEN = {"dataset_id": "DATASET_ID", "population": "male"}
# A basis whose rates change with time needs this, and a fit takes it too.
_DATED = {"valuation_date": "2025-12-31"}


def _example(summary: str, **value: Any) -> Example:
    return Example(summary=summary, value=value)


DATASETS = {
    "one_population": _example("One population (synthetic)", **_INLINE),
    "named_populations": _example("Named populations (synthetic)", **_AXES, populations={"male": _COUNTS}),
    "combined": _example(
        "Populations from stored datasets",
        combine={"men": _MEN, "women": _MEN | {"population": "female"}},
        age_range=[60, 89],
    ),
}
FITS = {
    "default": _example("The adaptive model, which is the default", data=_MEN | {"age_range": [60, 89]}),
    "inline": _example("Lee–Carter on inline data (synthetic)", data=_INLINE, model={"type": "lee-carter"}),
    "stored": _example(
        "Cairns–Blake–Dowd on a stored dataset, with a shock year",
        data=_MEN | {"age_range": [60, 89]},
        model={"type": "cbd"},
        shock_years=[2020],
    ),
}
FORECASTS = {"ten_years": _example("Ten years, with two intervals", horizon=10, levels=[0.8, 0.95])}
TABLES = {
    "by_age": _example(
        "q by age (invented)", name="Oldest", kind="mortality", ages=[118, 119, 120], rates=[0.48, 0.5, 1]
    ),
    "scale": _example(
        "A scale by age and year",
        kind="improvement",
        ages=[65, 66],
        years=[2025, 2026],
        rates=[[0.012, 0.013], [0.011, 0.012]],
    ),
}
CURVES = {
    "spot": _example(
        "Spot rates, with gaps", name="Year end", spot_rates={"1": 0.02, "5": 0.025, "20": 0.03}
    ),
    "swaps": _example(
        "Swap rates, extended by Smith–Wilson",
        swap_rates={"1": 0.021, "5": 0.026, "10": 0.029, "20": 0.032},
        cra=0.001,
        extrapolation={"method": "smith-wilson", "ufr": 0.033},
    ),
}
BOOKS = {
    "pensioners": _example(
        "Two pensioners",
        name="Pensioners 2025",
        members=[
            {"id": "A1", "date_of_birth": "1950-03-12", "sex": "male", "amount": 12000, "region": "North"},
            {"id": "A2", "age": 81.5, "sex": "female", "amount": 5000, "frequency": 12, "region": "South"},
        ],
    )
}
BASES = {
    "on_a_fit": _example(
        "95% of a fit's rates, with a long-term rate and the fit's risk",
        name="Best estimate",
        base={"fit_id": "FIT_ID"},
        improvements={"long_term_rate": 0.015},
        multiplier=0.95,
        risk={"fit_id": "FIT_ID"},
    ),
    "on_a_table": _example(
        "A table of 2012, improved as a fit is",
        populations={
            "male": {"base": {"table_id": "TABLE_ID", "year": 2012}, "improvements": {"fit_id": "FIT_ID"}}
        },
    ),
}
SURVIVOR_INDEXES = {
    "from_65": _example("Age 65 to 90", age=65, term=25, quantiles=[0.025, 0.975], seed=1, **_DATED)
}
ANNUITIES = {
    "term": _example("25 years from age 65", age=65, term=25, interest_rate=0.03, seed=1, **_DATED),
    "for_life": _example("For life, paid in advance", age=65, interest_rate=0.03, timing="advance", **_DATED),
}
LIFE_TABLES = {
    "period": _example("The rates of 2030", year=2030),
    "cohort": _example("Those born in 1950", cohort=1950, closure="coale-kisker"),
    "life": _example("A life aged 70½ at a year end", age=70.5, valuation_date="2025-12-31"),
}
LIFE_EXPECTANCIES = {"fan": _example("At 65, past and future", age=65, year_range=[1990, 2030])}
PORTFOLIOS = {
    "two_rows": _example(
        "A couple, and a deferred pension",
        interest_rate=0.03,
        annuitants=[
            {"id": "A1", "age": 70, "amount": 12000, "frequency": 12, "reversion": 0.5, "spouse_age": 67},
            {"id": "A2", "age": 60, "amount": 8000, "deferral": 5, "escalation": 0.02, "guarantee": 5},
        ],
    )
}
SCENARIOS = {
    "closed": _example("Ages 65 to 120, as CSV", horizon=10, age_range=[65, 120], simulations=20, **_DATED)
}
BOOTSTRAPS = {"residual": _example("200 residual replicates", kind="residual", replicates=200)}
CAPITALS = {
    "annuity": _example(
        "1 a year for life from 70", interest_rate=0.03, annuitants=[{"age": 70, "amount": 1}]
    )
}
VALUATIONS = {
    "year_end": _example(
        "At a flat rate of interest",
        name="Year end",
        book_id="BOOK_ID",
        basis_id="BASIS_ID",
        valuation_date="2025-12-31",
        interest_rate=0.04,
        simulations=1000,
    )
}
EXPERIENCES = {
    "five_years": _example(
        "From 2015 to 2019", book_id="BOOK_ID", basis_id="BASIS_ID", start="2015-01-01", end="2020-01-01"
    )
}
VALUATION_CAPITALS = {"usual": _example("With 1,000 recalibrations", recalibrations=1000)}
QUOTES = {
    "each_type": _example(
        "One of each type, and one that has settled",
        contracts=[
            {"type": "k-forward", "year": 2030},
            {"type": "q-forward", "age_range": [70, 74], "year": 2030},
            {"type": "s-forward", "age": 65, "year": 2035},
            {"type": "swap", "age": 65, "year": 2035},
            {"type": "q-forward", "age": 75, "year": 2018, "fixed": 0.03},
        ],
        sharpe_ratio=0.25,
    )
}
HEDGES = {
    "best_five": _example("The best five q-forwards", index="demo", contracts=5),
    "swap": _example("A swap", index="demo", contracts=[{"type": "swap", "age": 66, "year": 2040}]),
}
BACKTESTS = {
    "two_models": _example(
        "Two models, five years ahead from three origins",
        data=_MEN | {"age_range": [60, 89]},
        models=[{"type": "lee-carter"}, {"type": "cbd"}],
        origin_range=[2008, 2010],
        horizon=5,
    )
}
COMPARISONS = {
    "vintages": _example("The latest vintages of an index", index="demo"),
    "chosen": _example(
        "Two vintages, at chosen ages and years",
        index="demo",
        vintages=[1, 4],
        age=70,
        ages=[70, 80],
        years=[2030, 2040],
        interest_rate=0.04,
    ),
}
CLUSTERS = {
    "stored": _example(
        "The populations of a stored dataset",
        data={"dataset_id": "DATASET_ID", "age_range": [60, 89]},
        groups=2,
    )
}
INDEXES = {
    "renshaw_haberman": _example(
        "Renshaw–Haberman up to 2000",
        name="men",
        data=_MEN | {"age_range": [60, 89], "year_range": [1961, 2000]},
        model={"type": "renshaw-haberman"},
    )
}
_NEXT_YEAR = {"dataset_id": "DATASET_ID", "year_range": [2020, 2020]}
APPENDS = {
    "preview": _example("Preview the next year", data=_NEXT_YEAR, dry_run=True),
    "next_year": _example("The next year", data=_NEXT_YEAR),
    "new_release": _example("A whole new release", data={"dataset_id": "DATASET_ID"}, revisions="accept"),
}
SCHEDULES = {"march": _example("Every 1 March at 06:00 UTC", month=3, day=1, time="06:00")}
STAGINGS = {"next_year": _example("The next year", data=_NEXT_YEAR)}
FORKS = {"corrected": _example("Start again from this vintage", name="corrected")}
STATEMENTS = {
    "correction": _example(
        "A wrong year", kind="correction", vintage=4, reason="The deaths of December 2019 were missing."
    )
}
APPROVALS = {"seen": _example("The staged data that was checked", sha256="STAGED_ID")}
