"""A small result of each public function."""

from functools import cache

import kappakeep as kk

FEW = {"simulations": 100}
MEMBERS = [
    {"id": f"A{age}", "age": age, "amount": 10.0 * age, "count": 20, "scheme": "AB"[age % 2]}
    for age in range(80, 86)
]
TERMS = {"valuation_date": "2011-01-01", "interest_rate": 0.03} | FEW
SWAP = {"type": "swap", "age": 80, "start_year": 2011, "year": 2014}
Q_FORWARD = {"type": "q-forward", "age": 85, "year": 2015}


@cache
def results():
    """By the name of the function or the class that makes it."""
    data = kk.synthetic_dataset((80, 89), (1991, 2011))
    men, model = data.select("male", year_range=(1991, 2010)), kk.LeeCarter()
    fit, vintage = kk.fit(men, model), kk.create_index(men, model)
    book, basis = kk.create_book(MEMBERS, as_of="2011-01-01"), kk.create_basis(base=fit)
    valuation = kk.value(book, basis, group_by="scheme", **TERMS)
    rows = [{"age": each["age"], "amount": each["amount"]} for each in MEMBERS]
    died = {"id": "D", "age": 84, "amount": 5, "count": 9, "exit_date": "2011-07-01", "exit_reason": "death"}
    lived = kk.create_book([*MEMBERS, died], as_of="2011-01-01")
    third = kk.synthetic_dataset((80, 89), (1991, 2011), seed=1).surface("male")
    return {
        "synthetic_dataset": data,
        "Surface": men.surface(),
        "fit": fit,
        "fit_measures": kk.fit_measures(fit),
        "bootstrap": kk.bootstrap(fit, replicates=10),
        "backtest": kk.backtest(men, [model, kk.CBD()], origin_range=(2006, 2007), horizon=3),
        "cluster": kk.cluster(kk.Dataset({**data.populations, "third": third}), groups=2),
        "compare": kk.compare([fit, kk.fit(men, kk.CBD())], **FEW),
        "forecast": kk.forecast(fit, horizon=5),
        "scenarios": kk.scenarios(fit, horizon=3, **FEW),
        "life_table": kk.life_table(fit, cohort=1931, **FEW),
        "life_expectancy": kk.life_expectancy(fit, age=80, year_range=(2009, 2013), **FEW),
        "survivor_index": kk.survivor_index(fit, age=80, term=5, include_paths=True, **FEW),
        "annuity": kk.annuity(fit, age=80, interest_rate=0.03, **FEW),
        "portfolio": kk.portfolio(fit, rows, interest_rate=0.03, **FEW),
        "one_year_var": kk.one_year_var(fit, rows, interest_rate=0.03, simulations=100),
        "rates": kk.rates(fit, last_year=2015),
        "create_table": kk.create_table("mortality", [80, 81], [[0.1, 0.09], [0.2, 0.19]], [2010, 2011]),
        "create_curve": kk.create_curve({1: 0.02, 10: 0.03}),
        "create_basis": basis,
        "create_book": book,
        "value": valuation,
        "analyse_change": kk.analyse_change(
            valuation, kk.value(book, basis, **TERMS | {"interest_rate": 0.02})
        ),
        "analyse_experience": kk.analyse_experience(
            lived, basis, start="2011-01-01", end="2013-01-01", group_by="scheme"
        ),
        "capital": kk.capital(valuation, recalibrations=10),
        "append": kk.append(vintage, data.select("male", year_range=(2011, 2011))),
        "quote": kk.quote(vintage, [Q_FORWARD, SWAP], **FEW),
        "hedge": kk.hedge(valuation, vintage, [Q_FORWARD, SWAP], recalibrations=10),
    }
