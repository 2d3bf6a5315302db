"""Forms whose meaning goes beyond their layout, and the options that settle them."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from tests.engine.files.writing import hmd_file, text_file, xlsx

NAN = np.nan
DEATHS = text_file("age,2000,2001\n60,10,11\n61,20,21\n", "first.csv")
EXPOSURES = text_file("age,2000,2001\n60,1000,1100\n61,2000,2100\n", "second.csv")


def noted(dataset, text):
    return any(text in note for note in dataset.notes)


def hmd(title, values, name="download.txt"):
    return hmd_file(title, [(year, age, v, v, v) for (year, age), v in values.items()], name)


def test_paths_are_read(tmp_path):
    for file in (DEATHS, EXPOSURES):
        (tmp_path / file.name).write_bytes(file.content)
    surface = read(tmp_path / DEATHS.name, str(tmp_path / EXPOSURES.name)).surface("default")
    assert surface.deaths.tolist() == [[10, 11], [20, 21]]
    assert surface.exposures.tolist() == [[1000, 1100], [2000, 2100]]


@pytest.mark.parametrize("text", ["0.1", "1234.5678901234567", "1e3", "2.5E+2", ".5", "7."])
def test_a_number_is_what_float_makes_of_it(text):
    surface = read(text_file(f"year,age,deaths,exposure\n2000,60,5,{text}\n2000,61,5,9000\n")).surface()
    assert surface.exposures[0, 0] == float(text)


@pytest.mark.parametrize(
    "text",
    [
        '"","2000","2001"\n"60",10,11\n"61",20,21\n',
        '"2000" "2001"\n"60" 10 11\n"61" 20 21\n',
        "2001,2000,Age\n11,10,60\n21,20,61\n",
        "Deaths,2001,2000\n61,21,20\n60,11,10\n",
        "Age/Year;2000;2001;Total\n60;10;11;21\n61;20;21;41\n1;Provisional figures\n",
        ",Age,2000,2001\n0,60,10,11\n1,61,20,21\n",
        "age,2000,2001\n6.000e+01,1.000e+01,11\n6.100e+01,2.000e+01,21\n",
        "Isle of Man\nage,2000,2001\n60,10,11\n61,20,21\n",
        ",60,61\n2000,10,20\n2001,11,21\n",
        "Age        2000   2001\n60 years     10     11\n61 years     20     21\n",
        "age,2000,2001\n60,10,11\n\nage,2000,2001\n61,20,21\n",
        'Deaths by year, age\n"Age\n(years)",2000,2001\n60,10,11\n61,20,21\nNot stated,1,1\n,31,33\n',
        "id,TIME_PERIOD,age,OBS_VALUE\n1,2000,Y60,10\n2,2001,Y60,11\n3,2000,Y61,20\n4,2001,Y61,21\n",
    ],
)
def test_other_layouts(text):
    assert read(text_file(text), EXPOSURES).sha256 == read(DEATHS, EXPOSURES).sha256


def test_stacked_tables_take_sex_and_quantity_from_their_titles():
    blocks = {"Deaths, males": 1, "Females": 2, "Exposures, males": 100, "females": 200}
    dataset = read(text_file("".join(f"{title}\nage,2000\n60,{v}\n\n" for title, v in blocks.items())))
    assert {name: (s.deaths.item(), s.exposures.item()) for name, s in dataset.populations.items()} == {
        "female": (2, 200),
        "male": (1, 100),
    }


def test_a_total_under_a_title_of_one_sex_is_that_sex():
    assert list(read(text_file("Males\nyear,age,Total deaths,Total pop\n2000,60,1,50\n")).populations) == [
        "male"
    ]


def test_a_population_column_of_names_names_the_populations():
    dataset = read(
        text_file("population,age,year,deaths,exposures\nnorth,60,2000,1,50\nsouth,60,2000,2,60\n")
    )
    assert [(name, s.deaths.item()) for name, s in dataset.populations.items()] == [
        ("north", 1),
        ("south", 2),
    ]


def test_different_ranges_give_their_overlap_without_an_unmatched_open_group():
    deaths = text_file("age,1999,2000,2001\n59,1,1,1\n60,9,10,11\n61+,90,90,90\n")
    dataset = read(deaths, text_file("age,2000,2001\n60,1000,1100\n61,900,900\n62+,800,800\n"))
    assert dataset.surface().deaths.tolist() == [[10, 11]]
    assert not dataset.surface().open_age
    assert noted(dataset, "overlap, 2000–2001")
    assert noted(dataset, "open age group 61+")


def test_an_open_group_below_the_oldest_age_is_never_a_single_age():
    dataset = read(text_file("age,2000,2001\n60,10,11\n60+,30,32\n61,20,21\n"), EXPOSURES)
    assert dataset.surface().deaths.tolist() == [[10, 11], [20, 21]]
    assert noted(dataset, "60+")


def test_absent_rows_are_missing_and_equal_duplicates_count_once():
    dataset = read(text_file("year,age,deaths\n2000,60,10\n2000,60,10\n2001,61,21\n"), EXPOSURES)
    assert_array_equal(dataset.surface().deaths, [[10, NAN], [NAN, 21]])
    assert noted(dataset, "2 of 4 cells")
    assert noted(dataset, "counts once")


def test_the_oldest_ages_may_have_more_deaths_than_exposure():
    surface = read(text_file("year,age,deaths,exposure\n2000,109,2,1.25\n2000,110+,1,0\n")).surface()
    assert (surface.deaths.tolist(), surface.exposures.tolist()) == ([[2], [1]], [[1.25], [0]])


@pytest.mark.parametrize(
    ("headings", "options", "deaths", "exposure_type"),
    [
        ("mx,exposure", {}, 500, "central"),
        ("Death rate,Mid-year population", {}, 500, "central"),
        ("qx,Initial exposure", {}, 500, "initial"),
        ("qx,exposure", {}, 2000 / 3, "central"),
        ("rate,exposure", {"exposure_kind": "initial", "deaths_kind": "rates"}, 400, "initial"),
        ("a,b", {"deaths_column": "a", "exposures_column": "b", "deaths_kind": "rates"}, 500, "central"),
    ],
)
def test_rates_become_deaths(headings, options, deaths, exposure_type):
    surface = read(text_file(f"year,age,{headings}\n2000,99,0.5,1000\n"), **options).surface()
    assert_allclose(surface.deaths, [[deaths]], rtol=1e-15)
    assert surface.exposure_type == exposure_type


@pytest.mark.parametrize(
    ("title", "options", "year"),
    [
        ("Population on 1 January", {}, 2000),
        ("Population, 31 December", {}, 2001),
        ("", {"exposure_kind": "january"}, 2000),
    ],
)
def test_a_population_at_the_turn_of_the_year_is_averaged(title, options, year):
    dataset = read(DEATHS, text_file(f"{title}\n{EXPOSURES.content.decode()}"), **options)
    assert dataset.years.tolist() == [year]
    assert dataset.surface().exposures.tolist() == [[1050], [2050]]


@pytest.mark.parametrize("title", ["Utopia, Population size (abridged)", ""])
def test_each_year_is_averaged_on_its_own_territory(title):
    deaths = hmd("Utopia, Deaths (period 1x1)", {(1958, 60): 5, (1959, 60): 6})
    people = hmd(title, {(1958, 60): 100, ("1959-", 60): 110, ("1959+", 60): 200, (1960, 60): 220})
    assert read(deaths, people).surface("male").exposures.tolist() == [[105, 210]]


def test_cohort_cells_go_to_their_calendar_years():
    cells = [(1900, 60), (1900, 61), (1901, 60), (1901, 61)]
    rates = hmd("Utopia, Death rates (cohort 1x1)", dict(zip(cells, [0.25, 0.5, 0.125, "."], strict=True)))
    lived = hmd("Utopia, Exposure to risk (cohort 1x1)", dict(zip(cells, [100, 80, 200, "."], strict=True)))
    dataset = read(rates, lived)
    assert dataset.years.tolist() == [1960, 1961]
    assert_array_equal(dataset.surface("total").deaths, [[25, 25], [NAN, 40]])
    assert noted(dataset, "years of birth")
    with pytest.raises(InputError, match="say otherwise"):
        read(rates, lived, cohort=False)


def test_a_column_of_birth_years_is_a_cohort_file():
    assert read(text_file("Year of birth,Age,Deaths,Exposure\n1900,60,1,50\n")).years.tolist() == [1960]


def test_untitled_cohort_data_is_known_by_its_diagonal_edge():
    rows = [f"{1900 + c},{x},2,100\n" for c in range(5) for x in range(60, 65 - c)]
    file = text_file("year,age,deaths,exposure\n" + "".join(rows))
    with pytest.raises(InputError, match="Set cohort"):
        read(file)
    assert read(file, cohort=True).years.tolist() == [1960, 1961, 1962, 1963, 1964]
    assert read(file, cohort=False).years[0] == 1900


@pytest.mark.parametrize(
    ("text", "option", "value", "deaths"),
    [
        ("year;age;deaths;exposure\n2000;60;1.234;90000\n", "decimal", "point", 1.234),
        ("year;age;deaths;exposure\n2000;60;1.234;90000\n", "decimal", "comma", 1234),
        ("year\tage\tdeaths\texposure\n2000\t60\t1,234\t90000\n", "decimal", "point", 1234),
        ("year,age,deaths,Deaths revised,exposure\n2000,60,1,2,90\n", "deaths_column", "deaths revised", 2),
        ("year,age,deaths,n\n2000,60,1,90\n", "exposures_column", "n", 1),
        ("area,year,age,deaths,pop\nA,2000,60,1,90\nB,2000,60,2,80\n", "where", "area=B", 2),
        ("year,age,deaths,exposure\n2000,60,0.25,80\n", "deaths_kind", "rates", 20),
        ("year,age,deaths,exposure\n2000,60,0.25,80\n", "deaths_kind", "counts", 0.25),
        ("date,age,deaths,population\n2000-01-01,60,3,80\n", "exposure_kind", "central", 3),
        ("December release\nyear,age,deaths,pop\n2000,60,3,80\n", "exposure_kind", "central", 3),
        ("A cohort study\nyear,age,deaths,exposure\n2000,60,3,80\n", "cohort", False, 3),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, option, value, deaths):
    with pytest.raises(InputError, match=f"[Ss]et {option}"):
        read(text_file(text))
    assert read(text_file(text), **{option: value}).surface().deaths.item() == deaths


def test_aligned_cells_may_hold_single_spaces():
    people = text_file("Year   60 years   61 years\n2000   1 000.5    2 000.5\n")
    assert read(DEATHS, people).surface().exposures.tolist() == [[1000.5], [2000.5]]


def test_other_numbers_settle_a_thousands_separator():
    dataset = read(text_file("year;age;deaths;exposure\n2000;60;1.234;90.000,5\n"))
    assert dataset.surface().deaths.item() == 1234
    assert noted(dataset, "thousands separator")


def test_sheets_are_chosen_by_words_of_their_names():
    values = {"N male deaths": 1, "N male pop": 100, "S male deaths": 2, "S male pop": 200}
    book = xlsx({name: [["age", 2000], [60, value]] for name, value in values.items()})
    with pytest.raises(InputError, match=r"'N male deaths', 'S male deaths'\. Set sheet"):
        read(book)
    surface = read(book, sheet="S").surface("male")
    assert (surface.deaths.item(), surface.exposures.item()) == (2, 200)


def test_a_workbook_keeps_its_dates_and_stored_numbers():
    day = datetime.datetime(2000, 7, 1)
    book = xlsx({"A": [["age", day], [60, 1.234]], "B": [["age", day], [60, 1234.5678]]})
    dataset = read(book, deaths_sheet="A", exposures_sheet="B")
    assert (dataset.years.item(), dataset.surface().deaths.item()) == (2000, 1.234)
    assert dataset.surface().exposures.item() == 1234.5678
