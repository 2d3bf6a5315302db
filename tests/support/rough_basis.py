"""A basis with every kind of rate. They jump about, so that a rate of the wrong age, year or state shows."""

import numpy as np

import kappakeep as kk

AGES, YEARS, SELECT_YEARS = np.arange(20, 121), np.arange(2013, 2061), 3
_DRAW = np.random.default_rng(1)


def _table(level, *more):
    smooth = level * np.minimum(0.0004 + 0.01 * np.exp(0.11 * (AGES - 65)), 0.55)
    return (smooth * _DRAW.uniform(0.85, 1.15, (*more, len(AGES)))).T


RATES = {
    sex: {
        "pensioner": _table(level),
        "before_pension": _table(0.6 * level),
        "widowed": _table(1.25 * level),
        "select": _table(0.5 * level, SELECT_YEARS),
        "improvements": _DRAW.uniform(-0.005, 0.025, (len(AGES), len(YEARS))),
    }
    for sex, level in (("male", 1.0), ("female", 0.7))
}
_FACTORS = {
    sex: np.cumprod(1 - np.pad(each["improvements"], ((0, 0), (0, 140)), "edge"), axis=1).tolist()
    for sex, each in RATES.items()
}


def q(sex, state, age, year):
    """For the plain valuation. The base year is 2012."""
    if isinstance(state, int) and state < SELECT_YEARS:
        base = RATES[sex]["select"][age - state - 20, state]
    else:
        base = RATES[sex][state if isinstance(state, str) else "pensioner"][age - 20]
    return float(base) * _FACTORS[sex][age - 20][year - 2013]


def rough_basis(risk=None, **changes):
    def population(sex):
        def base(state, **more):
            return {"table": kk.create_table("mortality", AGES, RATES[sex][state], **more), "year": 2012}

        return {
            "base": base("pensioner", select={"ages": AGES, "rates": RATES[sex]["select"]}),
            "before_pension": base("before_pension"),
            "widowed": base("widowed"),
            "improvements": kk.create_table("improvement", AGES, RATES[sex]["improvements"], YEARS),
            "risk": risk,
        } | changes

    return kk.create_basis({sex: population(sex) for sex in RATES})
