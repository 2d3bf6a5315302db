"""A book valued member by member, beside other Python libraries and beside plain NumPy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks import peers
from benchmarks.cases.members import basis
from benchmarks.harness import Bench, Result, beside, faster

_COUNT, _YEAR, _SEXES = 20_000, 2026, np.array(["male", "female"])


def measure(bench: Bench) -> Iterator[Result]:
    if not bench.with_peers:
        bench.left_out.append("`rivals`, because --no-peers was given")
        return
    others = [
        peers.installed("heavylight", "1.0.11", "run_members.py"),
        peers.own("NumPy", "run_members.py"),
        peers.installed("pyliferisk", "1.12.0", "run_members.py"),
    ]
    bench.left_out += [f"{peer.name}, because {peer.absence}" for peer in others if peer.command is None]
    members, on = _members(), basis()
    forces = np.array([_forces(each) for each in (on, on.rated(-1), on.with_long_term_rates(0.0025))])
    for frequency, paid, able in ((12, "monthly", others[:2]), (1, "yearly", others)):
        value = partial(
            kk.value, _book(members, frequency), on, valuation_date=f"{_YEAR}-01-01", interest_rate=0.03
        )
        ours, given = value(), members | {"forces": forces, "times": _times(frequency)}
        for peer in able:
            if both := beside(value, peer, peer.name, given, budget=0):
                work = f"{_COUNT:,} members paid {paid}, each valued, with sensitivities"
                remark = f"; values within {_difference(ours, both[1]):.0e}"
                found = faster(work, both[0], peer.name, both[1]["seconds"], 20, remark)
                yield Result(work, found.measured, "beside NumPy") if peer.name == "NumPy" else found


def _members() -> dict[str, Any]:
    """Born on 1 January, so that no peer needs a calendar. Three in five have a spouse."""
    random = np.random.default_rng(0)
    ages, married = random.integers(55, 96, _COUNT), random.random(_COUNT) < 0.6
    return {
        "sex": random.integers(0, 2, _COUNT),
        "age": ages,
        "amount": random.lognormal(8.5, 1, _COUNT),
        "multiplier": random.uniform(0.6, 1.6, _COUNT),
        "escalation": random.uniform(0, 0.05, _COUNT),
        "guarantee": random.choice([0, 5, 10], _COUNT),
        "reversion": 0.5 * married,
        "spouse_age": ages + married * random.integers(-8, 9, _COUNT),
    }


def _book(members: dict[str, Any], frequency: int) -> Any:
    columns = members | {"sex": _SEXES[members["sex"]], "frequency": frequency, "timing": "advance"}
    columns["mortality_multiplier"] = columns.pop("multiplier")
    columns["spouse_age"] = np.where(members["reversion"] > 0, members["spouse_age"], np.nan)
    return kk.create_book(columns)


def _forces(on: Any) -> Any:
    """`[sex, age now, year]`. The peers are spared the work of improving the table."""
    from kappakeep.basis.base import Points

    now, years = np.indices((121, 80))
    known, forces = (now >= 40) & (now + years < 120), np.full((2, *now.shape), 1e12)
    for own, sex in zip(forces, _SEXES.tolist(), strict=True):
        own[known] = on.forces(Points(sex, (now + years)[known], _YEAR + years[known])).pensioner
    return forces


def _times(frequency: int) -> Any:
    """`[year, payment]`, by the days of each month."""
    days = (np.datetime64(f"{_YEAR}-01") + np.arange(12 * 81)).astype("datetime64[D]").reshape(-1, 12)
    parts = (days - days[:, :1])[:-1] / np.diff(days[:, :1], axis=0)
    return (np.arange(80)[:, None] + parts)[:, :: 12 // frequency]


def _difference(ours: Any, theirs: dict[str, Any]) -> float:
    """The largest relative one, in members and, if the peer valued them all, in the stressed totals."""
    found = theirs["values"] / ours.values[: len(theirs["values"])]
    if len(found) == _COUNT:
        found = np.append(
            found, np.divide(theirs["totals"][1:], [each.value for each in ours.sensitivities[:3]])
        )
    return float(np.abs(found - 1).max())
