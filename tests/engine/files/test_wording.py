"""What a file says about its numbers is obeyed or asked about, wherever it says it."""

import pytest

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from tests.engine.files.writing import text_file, xlsx

DEATHS = text_file("age,2000,2001\n60,10,11\n", "a.csv")
TABLE = "age,2000,2001\n60,1000,1100\n"
RATES = "age,2000,2001\n60,0.25,0.5\n"


def with_column(heading, cell, table=TABLE):
    header, row = table.splitlines()
    return f"{heading},{header}\n{cell},{row}\n"


def long(heading):
    return f"year,age,{heading}\n2000,60,1000\n2001,60,1100\n"


def refusal(*files, **options):
    with pytest.raises(InputError) as caught:
        read(*files, **options)
    return caught.value


def test_rates_that_only_a_footnote_scales_are_refused():
    rates = text_file(RATES + '"Rates are per 1,000."\n')
    assert refusal(rates, text_file(TABLE), deaths_kind="rates").code == "scaled_values"
    assert (
        read(rates, text_file(TABLE), deaths_kind="rates", deaths_scale=0.001).surface().deaths[0, 0] == 0.25
    )


@pytest.mark.parametrize(
    "text",
    [
        '"Population, with rates per 1,000 and per 100,000 in table 2"\n' + TABLE,
        "Rows exported,1000\nTotal,1000\n" + TABLE,
        "Table 1.1 Population\n" + TABLE,
        TABLE + "Rounded to the nearest thousand.\n",
        TABLE + "Includes deaths registered by 31 December.\n",
        TABLE + "The population is the mean of the counts on 1 January.\n",
        "Exposure to 31 December 2001\n" + TABLE,
        with_column("Town", "Thousand Oaks"),
        with_column("Extracted", "1 January 2024"),
        with_column("Flag", "F"),
    ],
)
def test_words_about_other_things_change_nothing(text):
    assert read(DEATHS, text_file(text)).sha256 == read(DEATHS, text_file(TABLE)).sha256


@pytest.mark.parametrize(
    ("text", "year"),
    [
        ("Population on 1.1.\n" + TABLE, 2000),
        ("Population\nAs at 1 January\n" + TABLE, 2000),
        (with_column("Dataset", "Population on 1 January by age"), 2000),
        ("Population at end of period\n" + TABLE, 2001),
        (with_column("Reference date", "31 December"), 2001),
    ],
)
def test_the_day_of_a_count_is_found(text, year):
    dataset = read(DEATHS, text_file(text))
    assert (dataset.years.item(), dataset.surface().exposures.item()) == (year, 1050)


@pytest.mark.parametrize(
    "text",
    [
        "Population\n" + TABLE + "Note: population as at 1 January\n",
        "Population 31.12.\n" + TABLE,
        "Experience study to 31 December 2001\n" + long("Lives"),
        "Population on 1 January\n" + long("Exposure"),
        long("pop_start"),
        long("Closing lives"),
        "age,31.12.2000,31.12.2001\n60,1000,1100\n",
    ],
)
def test_a_doubtful_day_of_a_count_is_asked_about(text):
    assert "Set exposure_kind" in refusal(DEATHS, text_file(text)).detail
    surface = read(DEATHS, text_file(text), exposure_kind="central").surface()
    assert surface.exposures.tolist() == [[1000, 1100]]


def test_years_written_as_dates_in_both_files_are_only_years():
    deaths, people = (text_file(f"age,2000-01-01\n60,{value}\n") for value in (5, 900))
    assert read(deaths, people).surface().exposures.item() == 900


def test_a_sheets_name_does_not_silence_its_title():
    book = xlsx(
        {
            "Rates": [["Probability of dying"], ["age", 2000, 2001], [60, 0.4, 0.4]],
            "Exposures": [["Population on 1 January"], ["age", 2000, 2001], [60, 900, 1100]],
        }
    )
    assert "Set deaths_kind" in refusal(book).detail
    assert "Set exposure_kind" in refusal(book, deaths_kind="probabilities").detail


@pytest.mark.parametrize(
    ("heading", "deaths"),
    [
        ("Mortality rate (q)", 500),
        ("Initial mortality rate", 500),
        ("q(x)", 500),
        ("Death rate m(x)", 400),
        ("m_x", 400),
    ],
)
def test_a_rate_is_m_or_q_as_its_heading_says(heading, deaths):
    dataset = read(text_file(f"year,age,{heading},exposure\n2000,99,0.4,1000\n"))
    assert dataset.surface("default").deaths.item() == deaths


@pytest.mark.parametrize("heading", ["E&W deaths", "Deaths w/ late reports", "Deaths w/o Covid"])
def test_shorthand_is_not_a_sex(heading):
    assert list(read(text_file(f"year,age,{heading},pop\n2000,60,5,900\n")).populations) == ["default"]


@pytest.mark.parametrize(
    ("deaths", "exposures"),
    [
        (("Males\n" + RATES, "mx.csv"), ("Population, all persons\n" + TABLE, "b.csv")),
        (("Males\n" + RATES, "mx.csv"), (TABLE, "exposures_female.csv")),
        ((RATES, "mx_m.csv"), (TABLE, "exposures_f.csv")),
        (("age,2000\nMales\n60,5\n", "a.csv"), ("age,2000\nFemales\n60,900\n", "b.csv")),
        ((with_column("Group", "Male", RATES), "mx.csv"), (with_column("Group", "Female"), "b.csv")),
        ((with_column("Country name", "A", RATES), "mx.csv"), (with_column("Country name", "B"), "b.csv")),
    ],
)
def test_deaths_are_not_paired_with_other_people(deaths, exposures):
    assert refusal(text_file(*deaths), text_file(*exposures)).code == "files_differ"


def test_a_total_below_a_table_of_one_sex_is_the_total():
    blocks = {"Deaths, females": 1, "Deaths, total": 3, "Exposures, females": 100, "Persons": 200}
    dataset = read(text_file("".join(f"{title}\nage,2000\n60,{v}\n\n" for title, v in blocks.items())))
    assert {name: (s.deaths.item(), s.exposures.item()) for name, s in dataset.populations.items()} == {
        "female": (1, 100),
        "total": (3, 200),
    }


def test_a_row_of_totals_is_not_the_next_tables_title():
    text = "Deaths, males\nage,2000\n60,5\nTotal,5\nExposures\nage,2000\n60,900\n"
    assert read(text_file(text)).surface("male").exposures.item() == 900


def test_a_life_table_in_words_holds_no_observed_deaths():
    text = "Year,Age,Survivors,Deaths,Person-years lived\n2000,0,100000,400,99700\n"
    assert refusal(text_file(text)).code == "missing_quantity"


def test_a_generation_is_a_cohort():
    deaths, lived = (text_file(f"Generation,60,61\n1900,{value},{value}\n") for value in (5, 900))
    assert read(deaths, lived).years.tolist() == [1960, 1961]


def test_another_definition_of_age_is_noted():
    notes = read(DEATHS, text_file(TABLE.replace("age", "Age next birthday"))).notes
    assert any("data.csv speaks of age at the next or nearest birthday" in note for note in notes)


def test_rows_of_two_countries_are_not_joined_without_a_warning():
    text = "country,year,age,deaths,exposure\nNorway,2000,60,10,1000\nSweden,2001,60,20,2000\n"
    [warning] = [note for note in read(text_file(text)).notes if note.startswith("Warning")]
    assert "'Norway', 'Sweden'" in warning
    assert not any("Warning" in note for note in read(text_file(text), where="country=Sweden").notes)


def test_an_unrelated_column_does_not_settle_the_decimal_mark():
    text = "year;age;deaths;exposure;version\n2000;60;9;1.020;1.1\n2001;60;8;950;1.1\n"
    assert refusal(text_file(text)).code == "ambiguous_number"
