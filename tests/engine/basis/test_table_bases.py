"""Bases of tables and scales, against rates worked by hand and published ones."""

import numpy as np
import pytest
from pydantic import ValidationError

import kappakeep as kk
from kappakeep.basis.base import Points
from tests.support.bases import forces, mp_2021, q, q_of, scale, soa, table
from tests.support.notices import codes, warned
from tests.support.real_data import needs_real_data, reference

BASE = {"table": table(), "year": 2012}
IMPROVED = {"base": BASE, "improvements": scale()}


def test_one_population_needs_no_name_and_fields_at_the_top_serve_all():
    forms = [
        kk.create_basis(**IMPROVED),
        kk.create_basis(IMPROVED),
        kk.create_basis({"base": IMPROVED}),
        kk.create_basis({"male": {"base": BASE}}, improvements={"table": scale()}),
    ]
    for basis in forms:
        assert q(basis, 70, [2010, 2012, 2013, 2100]) == pytest.approx(
            q_of(70) * 0.98 ** np.array([-2, 0, 1, 88])
        )
        assert basis.risk(Points(basis.populations[0], np.array([70]), np.array([2030]))) is None


def test_the_column_of_a_year_takes_the_year_before_to_it_and_the_edges_repeat():
    steps = kk.create_table("improvement", [60, 61], [[0.01, 0.02], [0.03, 0.04]], [2013, 2014])
    basis = kk.create_basis(base=BASE, improvements=steps)
    assert q(basis, 55, [2013, 2014, 2015]) == pytest.approx(q_of(55) * np.cumprod([0.99, 0.98, 0.98]))
    assert q(basis, 80, 2014) == pytest.approx(q_of(80) * 0.97 * 0.96)
    assert not warned(forces(basis, 60, 2012 + np.arange(5)))
    assert list(warned(forces(basis, 60, 2011))) == ["scale_starts_late"]


@pytest.mark.parametrize(
    ("multiplier", "warns"), [(0.0095, True), ([[60, 0.01], [80, 1]], True), (0.3, False)]
)
def test_a_multiplier_in_the_wrong_unit_warns_in_every_value(multiplier, warns):
    value = kk.annuity(kk.create_basis(base=table(), multiplier=multiplier), age=65, interest_rate=0.03)
    assert ("unlikely_fraction" in [each.code for each in value.notices]) == warns


def test_a_multiplier_scales_q_and_a_shift_moves_only_the_table():
    by_age = kk.create_table("improvement", range(121), np.arange(121) / 10_000)
    basis = kk.create_basis(base=BASE, improvements=by_age, age_shift=-1, multiplier=[[60, 0.8], [80, 1]])
    expected = [0.8 * q_of(50) * 0.995, 0.9 * q_of(69) * 0.993, q_of(89) * 0.991]
    assert q(basis, [50, 70, 90], 2013) == pytest.approx(expected)
    assert q(basis.rated(2), 70, 2013) == pytest.approx(0.9 * q_of(71) * 0.993)
    assert q(kk.create_basis(base=table(), multiplier=20), 110, 2020) == 1


def test_each_state_falls_back_on_the_main_rates():
    other = kk.create_basis(base=table(40, level=0.7))
    basis = kk.create_basis(
        **IMPROVED, multiplier=0.9, before_pension=table(20, 70, level=0.5), widowed={"basis": other}
    )
    ages, improved = np.array([19, 30, 45, 60, 75]), 0.9 * 0.98
    for state, levels in {
        "pensioner": np.array([np.nan, 0.5, 0.5, 1, 1]) * improved,
        "before_pension": np.array([np.nan, 0.5, 0.5, 0.5, 1]) * improved,
        "widowed": [np.nan, 0.5 * improved, 0.7, 0.7, 0.7],
    }.items():
        assert q(basis, ages, 2013, state=state) == pytest.approx(q_of(ages) * levels, nan_ok=True)
    assert not warned(basis)
    assert q(basis.rated(1), 60, 2013, state="widowed") == pytest.approx(q_of(61, 0.7))


def test_select_rates_run_by_age_at_selection_and_improve_too():
    chosen = {"ages": [60, 61], "rates": [[0.001, 0.002], [0.003, 0.004]]}
    select = kk.create_table("mortality", table().ages, table().rates, select=chosen)
    found = forces(
        kk.create_basis(base={"table": select, "year": 2012}, improvements=scale()), [60, 61, 62], 2013
    )
    expected = [[0.001, 0.003, q_of(62)], [q_of(60), 0.002, 0.004]]
    assert -np.expm1(-found.select) == pytest.approx(0.98 * np.array(expected))


def test_a_table_that_stops_short_is_extended_and_one_that_closes_stays_closed():
    young = kk.create_basis(base=table(20, 80))
    assert list(warned(young)) == ["table_ends_young"]
    assert not warned(forces(young, 80, 2020))
    assert q(young, 81, 2020) == pytest.approx(q_of(81), rel=0.005)
    assert (np.diff(q(young, np.arange(20, 121), 2020)) > 0).all()
    assert "table_extended" in codes(kk.create_basis(base=table(50, 105)).notices)

    closed = kk.create_table("mortality", range(50, 111), [*table(50, 109).rates, 1])
    basis = kk.create_basis(base={"table": closed, "year": 2012}, improvements=scale(), multiplier=0.9)
    assert q(basis, [110, 119], 2050).tolist() == [1, 1]
    assert np.isfinite(forces(basis, 110, 2050).pensioner).all()


def test_improvements_take_over_from_a_table_by_year_and_never_add_to_its_own():
    own = kk.create_table(
        "mortality", range(50, 120), np.outer(table(50, 119).rates, [1, 0.9, 0.8]), [2020, 2021, 2022]
    )
    years = [2021, 2022, 2023]
    for fields, levels in (
        ({"base": own}, [0.9, 0.8, 0.8]),
        ({"base": own, "improvements": scale()}, [0.9, 0.8, 0.8 * 0.98]),
        ({"base": {"table": own, "year": 2021}, "improvements": scale()}, [0.9, 0.9 * 0.98, 0.9 * 0.98**2]),
    ):
        basis = kk.create_basis(**fields)
        assert q(basis, 70, years) == pytest.approx(q_of(70) * np.array(levels))
        assert list(warned(forces(basis, 70, years))) == ["table_ends_soon"] * (len(fields) == 1)


def improvement(basis, ages, years):
    return 1 - q(basis, ages, years) / q(basis, ages, np.asarray(years) - 1)


def test_a_long_term_rate_alone_holds_in_every_year():
    basis = kk.create_basis(base=BASE, improvements={"long_term_rate": 0.015})
    assert improvement(basis, [60, 85, 95, 110], 2013) == pytest.approx([0.015, 0.015, 0.009, 0])
    assert improvement(basis.with_long_term_rates(0.005), [60, 95], 2013) == pytest.approx([0.02, 0.012])
    assert kk.create_basis(**IMPROVED).with_long_term_rates(0.005) is None


def test_convergence_takes_its_periods_blend_and_slope():
    options = {"period_years": 4, "cohort_years": 8, "cohort_share": 0.25, "starting_slope": 0.001}
    given = {"table": scale(0.03), "long_term_rate": [[60, 0.01], [100, 0.005]], "from_year": 2020} | options
    basis = kk.create_basis(base=BASE, improvements=given)
    period = 0.03 - 0.02 * 0.5 + 0.001 * 4 * 0.125
    cohort = 0.03 - 0.02 * 5 / 32 + 0.001 * 8 * 9 / 64
    assert improvement(basis, 54, [2020, 2022]) == pytest.approx([0.03, 0.75 * period + 0.25 * cohort])
    assert improvement(basis, [60, 100], 2090) == pytest.approx([0.01, 0.005])
    assert improvement(basis.with_long_term_rates(0.01), [60, 100], 2090) == pytest.approx([0.02, 0.01])


def test_a_step_between_bases_has_one_s_table_and_the_other_s_improvements():
    old, new = kk.create_basis(**IMPROVED), kk.create_basis(base=table(level=0.9), multiplier=0.5)
    assert q(new.with_improvements_of(old), 70, 2014) == pytest.approx(q_of(70) * 0.45 * 0.98**2)
    assert q(old.with_improvements_of(new), 70, 2014) == pytest.approx(q_of(70))


def test_a_table_of_the_other_sex_is_noticed():
    men, women = table(name="Pension Male Retiree"), table(name="pension_females")
    assert not warned(kk.create_basis({"male": {"base": men}, "female": {"base": women}}))
    assert list(warned(kk.create_basis({"male": {"base": women}}))) == ["other_sex_in_basis"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "base is missing"),
        ({"base": table(), "improvements": scale()}, r"Set base\.year"),
        ({"populations": {"male": {"base": scale()}}}, "'male': base needs a table of kind 'mortality'"),
        ({"base": BASE, "improvements": table()}, "needs a table of kind 'improvement'"),
        ({"base": {"table": "t3534.xml"}}, "table is of type str"),
        ({"base": {"table_id": "1"}}, "give the table, fit or basis itself"),
        ({"base": BASE, "multiplier": 95}, "less than or equal to 20"),
        ({"base": BASE, "multiplier": [[80, 1], [60, 1]]}, "ages rising"),
        ({"base": BASE, "improvements": {"long_term_rate": 1.5}}, "less than or equal to 0.1"),
        ({"base": BASE, "improvements": {"table": scale(), "from_year": 2020}}, "only with long_term_rate"),
        ({"base": BASE, "improvements": {"long_term_rate": 0.01, "from_year": 2020}}, "to converge from"),
        ({"base": BASE | {"closure": "gompertz"}}, "closure applies only to a fit"),
    ],
)
def test_what_cannot_be_right_is_refused(fields, message):
    with pytest.raises((kk.InputError, ValidationError), match=message):
        kk.create_basis(**fields)


@needs_real_data
@pytest.mark.parametrize("sex", ["female", "male"])
def test_mp_2021_follows_from_its_own_column_for_2017(sex):
    published = mp_2021(sex)
    long_term = [[62, 0.0135], [80, 0.011], [95, 0.004], [115, 0]]
    flat = kk.create_table("mortality", range(20, 121), np.geomspace(0.001, 0.3, 101))
    given = {"table": published, "long_term_rate": long_term, "from_year": 2017}
    basis = kk.create_basis(base={"table": flat, "year": 2012}, improvements=given)
    found = improvement(basis, published.ages[:, None], np.arange(2018, 2038)).reshape(101, 20)
    assert np.abs(found - published.rates[:, -20:]).max() < 0.0001


@needs_real_data
def test_the_projections_in_regulations_are_met_to_the_printed_digit():
    pbgc, treasury, naic = (each["published"] for each in reference("valuation.json")["projection_examples"])
    given = kk.create_table("mortality", range(65, 69), [0.01087, 0.012, 0.01288, 0.01418])
    fields = {"base": {"table": given, "year": 2012}, "improvements": mp_2021("male")}
    rates = q(kk.create_basis(**fields), [67, 68, 65], [2024, 2025, 2021])
    assert [round(rates[0] / 0.01288, 4), *rates[:2].round(5)] == pbgc
    loaded = q(kk.create_basis(**fields, multiplier=1.075), 65, 2021)[0]
    assert [round(rates[2] / 0.01087, 5), round(loaded, 5)] == treasury
    annuitants = kk.create_basis(base={"table": soa(2585), "year": 2012}, improvements=soa(2583))
    assert (1000 * q(annuitants, 30, [2013, 2014])).round(3).tolist() == naic
