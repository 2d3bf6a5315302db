"""DataFrames and Series go in by their labels, or are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kappakeep as kk

# As many ages as years, so that no mistake shows in a shape.
DATA = kk.synthetic_dataset((60, 69), (2001, 2010))
MEN = DATA.surface("male")
AXES = {"ages": MEN.ages, "years": MEN.years}
DEATHS, EXPOSURES = (pd.DataFrame(each, MEN.ages, MEN.years) for each in (MEN.deaths, MEN.exposures))
LONG = MEN.to_frame()
WEIGHTS = np.random.default_rng(0).choice([0, 0.125, 1, 2.5], MEN.deaths.shape)


def bits(data):
    return (data if isinstance(data, kk.Dataset) else kk.Dataset({"default": data})).sha256


def named(frame):
    return frame.rename_axis(index="age", columns="year")


def shuffled(frame):
    return frame.sample(frac=1, random_state=1)


ARRANGEMENTS = {
    "years reversed": lambda it: it.iloc[:, ::-1],
    "ages reversed": lambda it: it.iloc[::-1],
    "shuffled": lambda it: shuffled(shuffled(it).T).T,
    "transposed": lambda it: it.T,
    "named and transposed": lambda it: named(it).T,
    "in German": lambda it: it.rename_axis(index="Alter", columns="Jahr").T,
    "text labels": lambda it: it.rename(index=str, columns="X{}".format).iloc[:, ::-1],
    "float labels": lambda it: it.rename(index=float, columns=float).T,
    "dates": lambda it: it.rename(columns=lambda year: pd.Timestamp(year, 7, 1)).iloc[:, ::-1],
    "periods": lambda it: it.rename(columns=lambda year: pd.Period(str(year), "Y")).T,
    "nullable": lambda it: it.convert_dtypes().iloc[::-1],
    "a Series": lambda it: shuffled(named(it).stack()),
    "a Series by year and age": lambda it: it.T.stack(),
}


@pytest.mark.parametrize("arrange", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_any_arrangement_of_a_matrix_gives_the_same_numbers(arrange):
    assert bits(kk.Surface(MEN.ages, MEN.years, DEATHS, arrange(EXPOSURES))) == bits(MEN)
    weights = arrange(pd.DataFrame(WEIGHTS, MEN.ages, MEN.years))
    found = kk.Surface(deaths=arrange(DEATHS), exposures=EXPOSURES, weights=weights)
    assert bits(found) == bits(replace(MEN, weights=WEIGHTS))
    assert bits(kk.read(DEATHS, arrange(EXPOSURES))) == bits(MEN)


def test_a_matrix_without_labels_still_goes_by_position():
    years = pd.Series(MEN.years)
    assert bits(kk.Surface(MEN.ages, years, pd.DataFrame(MEN.deaths), MEN.exposures)) == bits(MEN)
    assert bits(kk.Surface(MEN.ages, years, DEATHS.reset_index(drop=True), EXPOSURES)) == bits(MEN)
    rows = named(DEATHS).reset_index().set_axis(range(5, 15))
    assert bits(kk.Surface(rows["age"], MEN.years, shuffled(rows[MEN.years]), EXPOSURES)) == bits(MEN)


def test_labels_choose_cells_and_mark_what_is_open_or_missing():
    part = kk.Surface([62, 63], [2004], DEATHS.T, EXPOSURES)
    assert bits(part) == bits(MEN.select((62, 63), (2004, 2004)))
    assert kk.Surface(deaths=DEATHS.rename(index={69: "69+"}), exposures=EXPOSURES).open_age
    gap = DEATHS.astype("Int64")
    gap.loc[61, 2003] = pd.NA
    for surface in (kk.Surface(deaths=gap, exposures=EXPOSURES), kk.read(gap, EXPOSURES).surface()):
        assert np.argwhere(~surface.observed).tolist() == [[1, 2]]
    from_birth = [each.set_axis(np.arange(10)) for each in (DEATHS, EXPOSURES)]
    assert kk.Surface(deaths=from_birth[0], exposures=from_birth[1]).ages.tolist() == list(range(10))


@pytest.mark.parametrize(
    ("given", "code", "message"),
    [
        ({"exposures": EXPOSURES.iloc[1:]}, "labels_differ", "age 60 is in deaths, but not in exposures"),
        ({"deaths": DEATHS.iloc[:, :-1]}, "labels_differ", "year 2010 is in exposures, but not in deaths"),
        ({"ages": MEN.ages + 1}, "labels_differ", "age 70 is in ages, but not in deaths"),
        ({"weights": DEATHS.rename(columns=lambda year: year + 1)}, "labels_differ", "not in weights"),
        ({"deaths": DEATHS.iloc[:, ::-1], "exposures": MEN.exposures}, "labels_differ", "Label both"),
        (AXES | {"deaths": DEATHS.T, "exposures": MEN.exposures.T}, "labels_differ", "Label both"),
        ({"deaths": DEATHS.stack().iloc[1:]}, "labels_differ", "no row for 1 of its 100 cells"),
        ({"deaths": DEATHS.rename(index={61: 60})}, "repeated_label", "age 60 more than once"),
        ({"deaths": pd.concat([DEATHS.stack()] * 2)}, "repeated_label", "more than once"),
        ({"deaths": DEATHS.rename(index={60: "60-64"})}, "invalid_label", "'60-64'"),
        ({"deaths": DEATHS.rename(index={60: "60+"})}, "invalid_label", "not the last age"),
        (
            {"deaths": DEATHS.rename_axis(index="year", columns="age")},
            "invalid_label",
            "'2001' among its ages",
        ),
        ({"deaths": DEATHS.rename_axis(columns="cohort")}, "invalid_label", "year of birth"),
        ({"deaths": LONG}, "invalid_label", "kk.read"),
        ({"deaths": DEATHS[2001]}, "wrong_shape", "ages by years"),
        ({"deaths": DEATHS.astype(str) + " deaths"}, "wrong_type", "only numbers"),
        (dict.fromkeys(("deaths", "exposures"), DEATHS.reset_index(drop=True)), "invalid_axis", "Give ages"),
        ({"exposures": None}, "invalid_data", "kk.read"),
    ],
)
def test_labels_that_disagree_are_refused(given, code, message):
    with pytest.raises(kk.InputError, match=message) as raised:
        kk.Surface(**{"deaths": DEATHS, "exposures": EXPOSURES} | given)
    assert raised.value.code == code


@pytest.mark.parametrize(
    "frame",
    [
        shuffled(LONG),
        LONG.set_index(["year", "age"]),
        LONG.convert_dtypes().astype({"age": "category"}),
        LONG.rename(columns={"age": "Age", "deaths": "Dx", "exposures": "Ex"}),
        LONG.assign(year=pd.to_datetime(LONG["year"].astype(str))),
        LONG.pivot(index="age", columns="year"),
        pd.concat({"exposures": EXPOSURES, "deaths": DEATHS}),
        pd.concat({"exposures": EXPOSURES, "deaths": DEATHS}, axis=1),
    ],
)
def test_one_frame_holds_deaths_and_exposures(frame):
    assert bits(kk.read(frame)) == bits(MEN)


def test_data_comes_back_from_its_own_frame_bit_for_bit():
    odd = replace(MEN, weights=WEIGHTS, open_age=True, exposure_type="initial", deaths=MEN.deaths / 3)
    thousandths = replace(MEN, deaths=np.full((10, 10), 1.234), exposures=np.full((10, 10), 123.456))
    north_and_south = kk.Dataset({"south": replace(MEN, weights=WEIGHTS), "north": DATA.surface("female")})
    for data in (DATA, odd, thousandths, north_and_south):
        assert bits(kk.Dataset(data.to_frame())) == bits(data)
    frames = {name: shuffled(each.to_frame()) for name, each in DATA.populations.items()}
    assert bits(kk.Dataset(frames)) == bits(DATA)


def test_a_frame_is_fitted_and_appended():
    vintage = kk.create_index(LONG.query("year < 2010"), kk.LeeCarter())
    found = kk.append(vintage, shuffled(LONG.query("year == 2010")))
    first = kk.create_index(MEN.select(year_range=(2001, 2009)), kk.LeeCarter())
    expected = kk.append(first, MEN.select(year_range=(2010, 2010)))
    np.testing.assert_array_equal(found.period["kappa"], expected.period["kappa"])


Q = pd.Series([0.01, 0.02, 0.04], [60, 61, 62])
SPOTS = pd.DataFrame({"maturity": [1, 5, 10], "spot_rate": [0.02, 0.025, 0.03]})


def test_tables_go_by_their_labels():
    rows = Q.rename("qx").rename_axis("age").reset_index()
    for table in (
        kk.create_table("mortality", Q[::-1]),
        kk.create_table("mortality", Q.index, Q[::-1]),
        kk.create_table("mortality", rows["age"], rows["qx"][::-1]),
        kk.read_table(rows),
    ):
        assert dict(zip(table.ages, table.rates, strict=True)) == Q.to_dict()
    scale = kk.create_table("improvement", rates=pd.DataFrame({2021: Q, 2020: Q / 2}).T)
    assert (scale.years.tolist(), scale.rates[2].tolist()) == ([2020, 2021], [0.02, 0.04])
    select = kk.create_table("mortality", Q.index, Q, select={"ages": [60], "rates": [[0.005, 0.015]]})
    for table in (scale, select):
        pd.testing.assert_frame_equal(
            kk.create_table(table.kind, table.to_frame()).to_frame(), table.to_frame()
        )


def test_curves_go_by_their_labels():
    by_maturity = SPOTS.set_index("maturity")["spot_rate"]
    for curve in (
        kk.create_curve(SPOTS),
        kk.create_curve(by_maturity[::-1]),
        kk.create_curve(SPOTS["spot_rate"][::-1], SPOTS["maturity"]),
        kk.read_curve(by_maturity.rename_axis(None)),
    ):
        pd.testing.assert_frame_equal(curve.to_frame(), SPOTS, check_dtype=False)


MEMBERS = pd.DataFrame(
    {
        "id": ["007", "A2"],
        "sex": ["female", "male"],
        "amount": [1.234, 5400],
        "date_of_birth": pd.to_datetime(["1945-03-12", "1944-12-03"]).as_unit("s"),
        "term": [None, 10],
        "scheme": [None, "Staff, retired"],
    }
)


def test_books_keep_their_index_and_come_back_from_their_own_frames():
    zoned = MEMBERS.assign(date_of_birth=MEMBERS["date_of_birth"].dt.tz_localize("Etc/GMT-9"))
    for frame in (MEMBERS, MEMBERS.set_index("id"), MEMBERS.convert_dtypes(), zoned):
        for make in (kk.create_book, kk.read_book):
            pd.testing.assert_frame_equal(make(frame).to_frame(), MEMBERS, check_like=True)
    columns = {"age": pd.Series({"a": 60, "b": 70}), "amount": pd.Series({"b": 7, "a": 6})}
    assert kk.create_book(columns).to_frame().set_index("age")["amount"].to_dict() == {60: 6, 70: 7}


def test_annuitants_and_contracts_may_be_frames():
    vintage = kk.create_index(MEN, kk.LeeCarter())
    rows = [{"age": 60, "amount": 1.234, "term": 5}, {"age": 65, "amount": 10, "term": 4}]
    options = {"interest_rate": 0.03, "simulations": 100}
    values = [kk.portfolio(vintage.fit, each, **options).mean for each in (rows, pd.DataFrame(rows))]
    assert values[0] == values[1]
    spots, terms = [0.01, 0.02, 0.03], {"age": 60, "term": 3, "simulations": 100}
    curves = spots, pd.Series(spots), pd.Series(spots, [1, 2, 3])[::-1]
    assert len({kk.annuity(vintage.fit, yield_curve=each, **terms).mean for each in curves}) == 1
    with pytest.raises(ValueError, match="indexed by every term"):
        kk.annuity(vintage.fit, yield_curve=pd.Series(spots, [1, 5, 10]), **terms)
    contracts = [{"type": "q-forward", "age": 65, "year": 2015}, {"type": "k-forward", "year": 2012}]
    quotes = [
        kk.quote(vintage, each, simulations=100).quotes for each in (contracts, pd.DataFrame(contracts))
    ]
    assert quotes[0] == quotes[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kk.read(DEATHS.reset_index(drop=True), EXPOSURES), "only numbers its rows"),
        (lambda: kk.read_table(shuffled(Q.reset_index(drop=True))), "only numbers its rows"),
        (lambda: kk.read(pd.concat([LONG, LONG.tail(1).assign(deaths=1)])), "69 in 2010 is given twice"),
        (lambda: kk.read(LONG.iloc[:0]), "empty"),
        (
            lambda: kk.create_book(pd.concat([MEMBERS, MEMBERS["amount"]], axis=1)),
            "repeats the column amount",
        ),
        (lambda: kk.create_book({"age": Q, "amount": Q.reset_index(drop=True)}), "different indexes"),
        (lambda: kk.create_table("mortality", [61, 62, 63], Q), "age 63 is in ages, but not in rates"),
    ],
)
def test_what_would_go_by_position_is_refused(call, message):
    with pytest.raises(kk.InputError, match=message):
        call()
