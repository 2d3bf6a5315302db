"""Exposure and expected deaths, against the SOA's example and against a count made one day at a time."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.basis.table import Select
from tests.support.bases import q_of, scale, table

SOA = {"start": "2010-01-01", "end": "2014-01-01"}
# Society of Actuaries, Experience Study Calculations (2016, revised 2024). Each enters at 65.
SIX = [
    ("A", "1945-05-10", None, None, 1000, [365, 366, 365, 236]),
    ("B", "1945-09-27", "2012-02-16", "death", 1500, [365, 366]),
    ("C", "1945-07-03", "2012-10-21", "withdrawal", 800, [365, 366, 110]),
    ("D", "1944-02-12", None, None, 1200, [42, 365, 365, 366, 323]),
    ("E", "1944-10-30", "2013-12-27", "death", 2000, [302, 365, 366, 365, 365]),
    ("F", "1944-07-05", "2010-03-17", "death", 1700, [185]),
]
FIELDS = ("life", "date_of_birth", "exit_date", "exit_reason", "amount")
MEMBERS = [
    dict(zip(FIELDS, each, strict=False)) | {"entry_date": f"{int(each[1][:4]) + 65}{each[1][4:]}"}
    for each in SIX
]
BASIS = kk.create_basis(base=table())


def anniversary(day, years):
    year = day.year + years
    return date(year, day.month, 28 if (day.month, day.day) == (2, 29) and year % 4 else day.day)


def whole_years(since, day):
    years = day.year - since.year
    return years - (anniversary(since, years) > day)


@pytest.mark.parametrize("number", range(6))
def test_each_of_the_soas_six_lives_has_the_published_days(number):
    study = kk.analyse_experience(kk.create_book([MEMBERS[number]]), BASIS, exposure_type="initial", **SOA)
    born = date.fromisoformat(SIX[number][1])
    days = [
        each.lives.exposure * (anniversary(born, each.age + 1) - anniversary(born, each.age)).days
        for each in study.by_age
    ]
    assert days == pytest.approx(SIX[number][-1], abs=1e-9)


def test_the_six_lives_have_the_published_exposures_and_rate():
    book = kk.create_book(MEMBERS)
    initial = kk.analyse_experience(book, BASIS, exposure_type="initial", **SOA)
    assert [round(each.amounts.exposure) for each in initial.by_age] == [5955, 6500, 4441, 3847, 3062]
    assert round(initial.amounts.actual / initial.amounts.exposure, 5) == 0.21845
    central = [
        4.147945205479452,
        4.387978142076503,
        3.3013698630136985,
        2.6465753424657534,
        1.0438356164383562,
    ]
    assert [
        each.lives.exposure for each in kk.analyse_experience(book, BASIS, **SOA).by_age
    ] == pytest.approx(central)
    data = initial.dataset.surface()
    assert (data.ages[0], data.years.tolist()) == (65, [2010, 2011, 2012, 2013])
    assert data.exposures.sum(axis=1) == pytest.approx(central)
    assert np.argwhere(data.deaths).tolist() == [[0, 0], [1, 2], [4, 3]]


START, END = date(2015, 3, 10), date(2017, 8, 1)
SELECT = (0.5, 0.7)


def random_members(count):
    """Each is a list of tranches. Awkward days are far more common than in life."""
    draw = random.Random(1)
    for number in range(count):
        born = draw.choice([date(1944, 2, 29), date(1950, 1, 1), date(1939, 12, 31), None, None, None])
        born = born or date(1930, 1, 1) + timedelta(draw.randrange(9000))
        awkward = [
            START,
            END,
            END - timedelta(1),
            date(2016, 1, 1),
            date(2016, 2, 29),
            anniversary(born, 2016 - born.year),
        ]

        def day(awkward=awkward):
            return (
                draw.choice(awkward) if draw.random() < 0.5 else START + timedelta(draw.randrange(-600, 1000))
            )

        death = day() if draw.random() < 0.6 else date.max
        shared = {"id": f"M{number}", "date_of_birth": born, "sex": draw.choice(["male", "female"])}
        shared |= {"mortality_multiplier": draw.choice([1, 1.7]), "start_date": day()}
        size = draw.choice([1, 1, 2, 3])
        shared["count"] = draw.choice([1, 2.5]) if size == 1 else 1
        rows = []
        for _ in range(size):
            entry, left = sorted([day(), day() if draw.random() < 0.3 else date.max])
            row = {
                "entry_date": min(entry, death),
                "amount": draw.uniform(0, 9000),
                "plan": draw.choice("ab"),
            }
            if min(left, death) < date.max:
                row |= {"exit_date": min(left, death), "exit_reason": "death" if death <= left else "lapse"}
            rows.append(shared | row)
        yield rows


def plain_q(member, age, day):
    level = 1 if member["sex"] == "male" else 0.6
    duration = whole_years(member["start_date"], day)
    state = 0.4 if duration < 0 else SELECT[duration] if duration < 2 and level == 1 else 1
    q = level * state * 0.01 * 1.08 ** (age - 65) * 0.98 ** (day.year - 2012) * 0.9
    return 1 - (1 - q) ** member["mortality_multiplier"]


def day_by_day(members, initial):
    """Sums of exposure, actual and expected, by lives and by amounts."""
    sums = defaultdict(Counter)
    for rows in members:
        member, born = rows[0], rows[0]["date_of_birth"]
        for day in (START + timedelta(each) for each in range((END - START).days)):
            age = whole_years(born, day)
            birthday = anniversary(born, age + 1)
            length, q = (birthday - anniversary(born, age)).days, plain_q(member, age, day)
            living = [row for row in rows if row["entry_date"] <= day < row.get("exit_date", date.max)]
            dying = [row for row in rows if (row.get("exit_date"), row.get("exit_reason")) == (day, "death")]
            for some, days, deaths in ((living, 1, 0), (dying, (birthday - day).days * initial, 1)):
                if not some:
                    continue
                parts = dict.fromkeys(("all", ("age", age), ("year", day.year), member["sex"]), some)
                parts |= {row["plan"]: [each for each in some if each["plan"] == row["plan"]] for row in some}
                expected = days / length * (q if initial else -math.log(1 - q))
                for key, own in parts.items():
                    amount, total = sum(row["amount"] for row in own), sums[key]
                    for measure, weight in (
                        ("lives", member["count"]),
                        ("amounts", member["count"] * amount),
                    ):
                        total[measure, "exposure"] += weight * days / length
                        total[measure, "actual"] += weight * deaths
                        total[measure, "expected"] += weight * expected
    return sums


def rich_basis():
    ages = np.arange(50, 100)
    select = Select(ages, np.stack([share * q_of(ages + year) for year, share in enumerate(SELECT)], axis=1))
    men = replace(table(), select=select)
    populations = {
        sex: {"base": {"table": base, "year": 2012}, "before_pension": table(level=0.4 * level)}
        for sex, base, level in (("male", men, 1), ("female", table(level=0.6), 0.6))
    }
    return kk.create_basis(populations, improvements=scale(), multiplier=0.9)


@pytest.mark.parametrize("kind", ["central", "initial"])
def test_random_members_agree_with_a_count_of_every_day(kind, monkeypatch):
    monkeypatch.setattr("kappakeep.book.in_force._BATCH", 50)
    members = list(random_members(60))
    rows = [row for each in members for row in each]
    random.Random(0).shuffle(rows)
    study = kk.analyse_experience(
        kk.create_book(rows), rich_basis(), start=START, end=END, group_by="plan", exposure_type=kind
    )
    ours = {"all": study} | {("age", each.age): each for each in study.by_age}
    ours |= {("year", each.year): each for each in study.by_year}
    ours |= {each.population: each for each in study.by_population}
    ours |= {each.labels["plan"]: each for each in study.by_group}
    plain = day_by_day(members, kind == "initial")
    assert ours.keys() == plain.keys()
    assert study.lives.actual > 20
    for key, sums in plain.items():
        found = {(measure, name): getattr(getattr(ours[key], measure), name) for measure, name in sums}
        assert found == pytest.approx(sums, rel=1e-10), key


def years_exposed(row, as_of=None):
    book = kk.create_book([{"date_of_birth": "1940-01-01"} | row], as_of=as_of)
    study = kk.analyse_experience(book, BASIS, **SOA)
    return {each.age: pytest.approx(each.lives.exposure) for each in study.by_age}, study.lives.actual


def test_an_age_is_at_the_books_date_and_needs_one():
    aged = {"date_of_birth": None, "age": 80}
    assert years_exposed(aged, "2020-01-01") == years_exposed({}) == (dict.fromkeys(range(70, 74), 1), 0)
    assert years_exposed(aged | {"age": 80.2}, "2020-01-01")[0][74] == 73 / 365
    with pytest.raises(kk.InputError, match="as_of") as raised:
        years_exposed(aged)
    assert raised.value.code == "as_of_required"


def test_without_an_entry_date_a_pension_is_observed_from_its_start_to_the_end_of_its_term():
    late = {"start_date": "2011-01-01", "term": 2, "exit_date": "2013-06-01", "exit_reason": "death"}
    assert years_exposed(late) == ({71: 1, 72: 1}, 0)
    assert years_exposed(late | {"entry_date": "2010-01-01"}) == ({70: 1, 71: 1, 72: 1}, 0)
    assert years_exposed(late | {"term": 3}) == ({71: 1, 72: 1, 73: 151 / 365}, 1)


def test_ages_and_years_can_be_left_out():
    book, whole = kk.create_book(MEMBERS), kk.analyse_experience(kk.create_book(MEMBERS), BASIS, **SOA)
    part = kk.analyse_experience(book, BASIS, age_range=(66, 68), shock_years=[2011], group_by="life", **SOA)
    assert [each.year for each in part.by_year] == [2010, 2012, 2013]
    exposure = whole.dataset.surface().exposures[1:4][:, [0, 2, 3]].sum()
    assert (part.lives.exposure, part.lives.actual) == (pytest.approx(exposure), 1)
    assert sum(each.lives.exposure for each in part.by_group) == pytest.approx(exposure)
