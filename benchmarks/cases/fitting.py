"""Fits beside pyStMoMo and gnm, on England and Wales males in 1951–2016."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import kappakeep as kk
from benchmarks.harness import Bench, Result, beside, duration, faster, seconds

YEARS = (1951, 2016)


def measure(bench: Bench) -> Iterator[Result]:
    for name, model, ages, targets in (
        ("Lee–Carter", kk.LeeCarter(), (60, 89), (5, 100)),
        ("Lee–Carter", kk.LeeCarter(), (0, 100), (10, 300)),
        ("Renshaw–Haberman", kk.RenshawHaberman(), (60, 89), (300, 50)),
    ):
        surface = bench.data("GBRTENW", "male", ages, YEARS).surface()
        work, fit = f"{name}, ages {ages[0]}–{ages[1]}", kk.fit(surface, model)
        fitting = partial(kk.fit, surface, model)
        yield Result(work, f"{duration(seconds(fitting))}, deviance {fit.diagnostics.deviance:,.1f}")
        for peer, least in zip((bench.pystmomo, bench.gnm), targets, strict=True):
            if both := beside(fitting, peer, model.type, surface):
                ours, theirs = both
                yield faster(work, ours, peer.name, theirs["seconds"], least, _verdict(fit, theirs))
    yield _append(bench)


def _verdict(fit: kk.Fit, theirs: dict[str, Any]) -> str:
    """A time means little unless the answer is the same."""
    if theirs["deviance"] is None:
        return "; it failed"
    same = abs(theirs["deviance"] / fit.diagnostics.deviance - 1) < 1e-5
    found = "the same deviance" if same else f"its deviance is {theirs['deviance']:,.1f}"
    cells = "" if theirs["cells"] == fit.diagnostics.observations else f" on {theirs['cells']:,} cells"
    return f"; {found}{cells}{'' if theirs['converged'] else ', and it did not converge'}"


def _append(bench: Bench) -> Result:
    data, model = bench.data("GBRTENW", "male", (60, 89), YEARS), kk.RenshawHaberman()
    vintage = kk.create_index(data.select(year_range=(1951, 2000)), model)
    for year in range(2001, 2016):
        vintage = kk.append(vintage, data.select(year_range=(year, year)))
    append = seconds(partial(kk.append, vintage, data.select(year_range=(2016, 2016))), name="the append")
    fresh = seconds(partial(kk.fit, data, model), name="a fresh fit")
    measured = f"{duration(append)}: {append / fresh:.2f} of a fresh fit"
    return Result("Appending 2016 to a Renshaw–Haberman index", measured, "under half", append < fresh / 2)
