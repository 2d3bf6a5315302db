"""Intervals, credibility and the proposed basis, against published figures and simulated lives."""

import csv
from dataclasses import astuple

import numpy as np
import pytest

import kappakeep as kk
from tests.support.bases import q, table
from tests.support.real_data import SHARED, needs_real_data
from validation import experience as studies

YEAR = {"start": "2015-01-01", "end": "2016-01-01"}
FIVE_YEARS = {"start": "2010-01-01", "end": "2015-01-01"}


def flat(rate):
    return kk.create_basis(base=kk.create_table("mortality", range(50, 121), [rate] * 71))


def points(lives, deaths, **fields):
    """Model points that are exposed for the whole of 2015."""
    row = {"date_of_birth": "1945-01-01", "entry_date": "2015-01-01"} | fields
    return [
        row | {"count": lives - deaths},
        row | {"count": deaths, "exit_date": "2015-07-01", "exit_reason": "death"},
    ]


def credibility_example(**options):
    """Society of Actuaries, Credibility Methods Applied to Life, Health, and Pensions (2019), 2.5."""
    bands = zip((50_000, 100_000, 250_000, 500_000), (12_800, 3200, 800, 200), (210, 49, 11, 3), strict=True)
    book = kk.create_book([row for size, *counts in bands for row in points(*counts, amount=size)])
    return kk.analyse_experience(book, flat(0.01588), **YEAR, **options)


def test_the_soas_credibility_example_to_the_printed_digit():
    study = credibility_example(variance="binomial", exposure_type="initial")
    lives, amounts = study.lives, study.amounts
    assert [round(each.credibility, 5) for each in (lives, amounts)] == [0.50634, 0.37644]
    assert [round(0.01588 * each.multiplier, 5) for each in (lives, amounts)] == [0.01597, 0.01577]
    assert round(lives.deaths_needed) == 1065
    assert round(amounts.deaths_needed / 273 * amounts.actual) == 138_663_294
    assert round(q(study.basis, 70, 2015).item(), 5) == 0.01577
    central = credibility_example(variance="binomial")
    assert central.amounts.credibility == amounts.credibility
    multiplier = 0.37644 * central.amounts.ratio + 1 - 0.37644
    assert q(central.basis, 70, 2015).item() == pytest.approx(0.01588 * multiplier, rel=1e-6)


def test_the_treasurys_rule_on_the_same_lives():
    study = credibility_example(exposure_type="initial", multiplier_by="lives")
    assert (study.lives.deaths_needed, study.factors) == (
        pytest.approx(1082),
        {"default": study.lives.multiplier},
    )
    assert study.amounts.deaths_needed == pytest.approx(1900.1108591584782)
    assert study.amounts.credibility == pytest.approx(0.3790459437634326)
    assert credibility_example(tolerance=0.03).lives.deaths_needed == pytest.approx(3006)


def test_the_soas_ratio_of_actual_to_expected():
    rates, exposures = [0.01036, 0.01141, 0.01254, 0.01377, 0.01515], [496.5, 986.0, 973.0, 959.0, 475.5]
    cells = zip(range(1950, 1945, -1), exposures, (4, 8, 9, 10, 5), strict=True)
    book = kk.create_book(
        [row for born, *each in cells for row in points(*each, date_of_birth=f"{born}-01-01")]
    )
    basis = kk.create_basis(base=kk.create_table("mortality", range(65, 70), rates))
    assert round(kk.analyse_experience(book, basis, exposure_type="initial", **YEAR).lives.ratio, 3) == 0.735


@pytest.mark.parametrize(("deaths", "bounds"), [(0, (0, 3.689)), (1, (0.025, 5.572)), (10, (4.795, 18.390))])
def test_the_bounds_are_those_of_a_table_of_poisson_limits(deaths, bounds):
    book = kk.create_book(points(1000, deaths, amount=700))
    study = kk.analyse_experience(book, flat(0.01), exposure_type="initial", **YEAR)
    for each in (study.lives, study.amounts):
        assert (10 * each.lower, 10 * each.upper) == pytest.approx(bounds, abs=5e-4)


@pytest.mark.parametrize("variance", ["poisson", "binomial"])
def test_with_nothing_to_go_on_the_basis_stays(variance):
    for rows in (points(10, 0), points(10, 5, amount=0)):
        study = kk.analyse_experience(kk.create_book(rows), flat(0.01), variance=variance, **YEAR)
        assert (study.amounts.credibility, study.factors) == (0, {"default": 1})
        assert all(
            each is None or np.isfinite(each) for each in (*astuple(study.lives), *astuple(study.amounts))
        )
    assert study.amounts.ratio is study.amounts.lower is None
    alone = kk.create_book(points(1, 1, entry_date="2015-06-01"))
    assert kk.analyse_experience(alone, flat(0.01), variance=variance, **YEAR).lives.credibility < 0.05


def test_intervals_hold_the_true_multiplier_with_few_deaths_and_skewed_amounts():
    missed = studies.misses(studies.simulated(1000, 150, 1.5)).sum(axis=2).mean(axis=0)
    assert ((missed > 0.01) & (missed <= 0.05)).all(), missed


@pytest.fixture(scope="module")
def book():
    return studies.simulated(1, 60_000, 0.5)


@pytest.mark.parametrize("kind", ["central", "initial"])
@pytest.mark.parametrize("given", [1.0, [[60, 1.5], [95, 1.1]]])
def test_the_proposal_is_the_basis_times_the_credible_multiplier(book, kind, given):
    basis = kk.create_basis(base=studies.table(), multiplier=given)
    study = kk.analyse_experience(book, basis, exposure_type=kind, **FIVE_YEARS)
    assert study.amounts.credibility == 1
    assert (study.amounts.lower < studies.TRUE_RATIO < study.amounts.upper) == (given == 1)
    assert study.factors == {"default": study.amounts.ratio}
    if kind == "initial":  # Central exposure compares forces, which a multiplier of q scales only nearly.
        again = kk.analyse_experience(book, study.basis, exposure_type=kind, **FIVE_YEARS)
        assert again.amounts.ratio == pytest.approx(1, abs=1e-9)
    assert q(study.basis, [60, 95], 2030) / q(basis, [60, 95], 2030) == pytest.approx(
        study.factors["default"]
    )


def test_each_population_has_its_own_multiplier_unless_they_are_pooled():
    rows = points(200_000, 1500, sex="male") + points(100_000, 1250, sex="female")
    base = kk.create_table("mortality", range(50, 121), [0.01] * 71)
    inputs = kk.create_book(rows), kk.create_basis({"male": {}, "female": {}, "spare": {}}, base=base)
    own, pooled = (
        kk.analyse_experience(*inputs, exposure_type="initial", pooled=each, **YEAR) for each in (False, True)
    )
    assert own.factors == pytest.approx({"male": 0.75, "female": 1.25, "spare": 1})
    assert list(pooled.factors.values()) == pytest.approx([2750 / 3000] * 3)
    assert list(own.dataset.populations) == ["male", "female"]


def test_the_dataset_can_be_fitted_and_the_fit_expects_its_deaths(book):
    data = kk.analyse_experience(book, kk.create_basis(base=table()), **FIVE_YEARS).dataset
    fit = kk.fit(data.select(age_range=(65, 89)), kk.Gompertz())
    study = kk.analyse_experience(book, fit, age_range=(65, 89), **FIVE_YEARS)
    assert [each.lives.ratio for each in study.by_year] == pytest.approx([1] * 5, abs=1e-6)


@needs_real_data
def test_a_canadian_insurers_lives_have_the_files_own_deaths_and_years():
    path, tables = SHARED / "data" / "books" / "canlifins.csv", SHARED / "data" / "tables"
    study = studies.insurer(path, tables / "t2585.xml", tables / "t2585.xml")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    for found, sex, deaths in zip(study.by_population, "MF", (1554, 572), strict=True):
        years = sum(float(row[f"DeathTime{sex}"]) or float(row["AnnuityExpiredM"]) for row in rows)
        assert (found.lives.actual, found.lives.exposure) == (deaths, pytest.approx(years, rel=1e-3))
