"""Studies of experience: how often their intervals hold a known multiplier, and a real insurer's lives."""

import argparse
import csv
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import kappakeep as kk
from kappakeep.core.arrays import Floats

START, END, TRUE_RATIO = np.datetime64("2010-01-01"), np.datetime64("2015-01-01"), 0.8
_YEAR = 365.2425
_AGES = np.arange(50, 121)
_FORCES = 0.01 * 1.1 ** (np.minimum(_AGES, 105) - 65)
_STUDIES = 10_000
# CASdatasets says that the contracts were observed from 29 December 1988 to the end of 1993.
_FIRST_DAY, _DAY_AFTER = np.datetime64("1988-12-29"), np.datetime64("1994-01-01")


def table() -> Any:
    return kk.create_table("mortality", _AGES, -np.expm1(-_FORCES))


def simulated(studies: int, lives: int, spread: float, seed: int = 0) -> Any:
    """A book of many studies, whose force of mortality is `TRUE_RATIO` times the table's.

    Lives are 60 to 90, and enter on any of the study's first 1,000 days. Amounts are lognormal.
    """
    random, size = np.random.default_rng(seed), studies * lives
    age, entry = random.uniform(60, 90, size), START + random.integers(0, 1000, size)
    hazard = np.append(0, TRUE_RATIO * _FORCES[:-1].cumsum())
    at_death = np.interp(np.interp(age, _AGES, hazard) + random.exponential(size=size), hazard, _AGES)
    death = entry + ((at_death - age) * _YEAR).astype(int)
    columns = {
        "entry_age": age,
        "entry_date": entry,
        "exit_date": np.where(death < END, death, np.datetime64("NaT")),
        "exit_reason": np.where(death < END, "death", ""),
        "amount": random.lognormal(8, spread, size),
        "study": np.arange(size) // lives,
    }
    return kk.create_book(columns)


def misses(book: Any) -> Floats:
    """`[study, by lives or amounts, low or high]`: whether the interval lies below the truth, or above it."""
    found = kk.analyse_experience(
        book, kk.create_basis(base=table()), start=str(START), end=str(END), group_by="study"
    )
    pairs = [(group.lives, group.amounts) for group in found.by_group]
    return np.array(
        [[(each.upper < TRUE_RATIO, each.lower > TRUE_RATIO) for each in pair] for pair in pairs], float
    )


def coverage() -> Iterator[str]:
    yield "| Deaths in a study | Spread of amounts | By lives | By amounts | Too low, too high by amounts |"
    yield "|---|---|---|---|---|"
    for lives, spread in product((30, 200, 2000), (1, 2)):
        at_once, found, deaths = min(1_000_000 // lives, _STUDIES), [], 0
        for seed in range(_STUDIES // at_once):
            found.append(misses(book := simulated(at_once, lives, spread, seed)))
            deaths += np.isfinite(book.number("exit_date")).sum()
        missed = np.concatenate(found).mean(axis=0)
        cells = [f"{deaths / _STUDIES:.0f}", spread, *(f"{1 - each:.1%}" for each in missed.sum(axis=1))]
        yield "| " + " | ".join(map(str, cells)) + " | {:.1%}, {:.1%} |".format(*missed[1])


def canlifins(path: Path) -> list[dict[str, Any]]:
    """A member for each of a contract's two lives.

    AnnuityExpiredM is read as the years from entry to the end of observation, which it never exceeds.
    """
    members = []
    with path.open(newline="") as file:
        for row, (letter, sex) in product(csv.DictReader(file), (("M", "male"), ("F", "female"))):
            entry = max(_DAY_AFTER - round(float(row["AnnuityExpiredM"]) * _YEAR), _FIRST_DAY)
            member = {"sex": sex, "entry_age": float(row[f"EntryAge{letter}"]), "entry_date": str(entry)}
            if row[f"IsDead{letter}"] == "1":
                death = min(entry + round(float(row[f"DeathTime{letter}"]) * _YEAR), _DAY_AFTER - 1)
                member |= {"exit_date": str(death), "exit_reason": "death"}
            members.append(member)
    return members


def insurer(path: Path, male: Path, female: Path) -> Any:
    tables = {"male": {"base": kk.read_table(male)}, "female": {"base": kk.read_table(female)}}
    book, basis = kk.create_book(canlifins(path)), kk.create_basis(tables)
    return kk.analyse_experience(book, basis, start=str(_FIRST_DAY), end=str(_DAY_AFTER))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.experience", description=__doc__)
    meaning = "CASdatasets' canlifins as CSV, and a table for each sex; without it, the coverage is simulated"
    parser.add_argument("--canlifins", nargs=3, type=Path, metavar=("CSV", "MALE", "FEMALE"), help=meaning)
    if (paths := parser.parse_args().canlifins) is None:
        for line in coverage():
            print(line, flush=True)
        return
    study = insurer(*paths)
    for each in study.by_population:
        print(each.population, each.lives)
    print(*study.notes, sep="\n")


if __name__ == "__main__":
    main()
