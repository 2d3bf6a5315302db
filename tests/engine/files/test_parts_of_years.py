"""Quarters, several counts a year, and files that leave their day or their kind of age unsaid."""

import io
import re
import zipfile

import pytest

from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from kappakeep.files.tables.labels import Label, age_label, sex_of
from tests.engine.files.test_meanings import DEATHS, PEOPLE, notice
from tests.engine.files.test_offices import refusal
from tests.engine.files.writing import text_file


def by_quarter(heading, label="{}-Q{}", quarters=(1, 2, 3, 4), base=1000):
    rows = (f"60,{label.format(2000 + t, q)},{base * (1 + t) + q}\n" for t in (0, 1) for q in quarters)
    return text_file(f"age,time,{heading}\n{''.join(rows)}")


def offered(error):
    return re.search(r"as in '(.+?)'", error.detail)[1]


@pytest.mark.parametrize("label", ["{}-Q{}", "{}K{}", "{} T{}"])
def test_people_by_quarter_load_with_the_remedy_offered(label):
    file = by_quarter("value", label)
    where = offered(refusal(DEATHS, file))
    assert "Set exposure_kind" in refusal(DEATHS, file, where=where).detail
    assert read(DEATHS, file, where=where, exposure_kind="january").surface().exposures.tolist() == [[1501]]


@pytest.mark.parametrize("quarter", ["K1", "-Q1", "T1"])
def test_quarters_may_run_across(quarter):
    file = text_file(f"age,2000{quarter},2001{quarter}\n60,1000,1100\n")
    assert "Set exposure_kind" in refusal(DEATHS, file).detail
    assert read(DEATHS, file, exposure_kind="january").surface().exposures.tolist() == [[1050]]
    assert refusal(file, PEOPLE).code == "part_of_year"


def test_deaths_and_years_lived_add_up_over_quarters_but_people_do_not():
    deaths = by_quarter("deaths", base=10)
    surface = read(deaths, by_quarter("exposure"), add_up="quarter").surface()
    assert (surface.deaths.tolist(), surface.exposures.tolist()) == ([[50, 90]], [[4010, 8010]])
    error = refusal(deaths, by_quarter("population"), add_up="quarter", exposure_kind="central")
    assert "each person several times" in error.detail


def test_one_quarter_of_deaths_is_not_a_year_even_beside_a_population():
    assert refusal(by_quarter("deaths", quarters=[1], base=10), PEOPLE).code == "part_of_year"
    both = text_file("year,quarter,age,deaths,population\n2000,Q1,60,3,1000\n2001,Q1,60,4,1100\n")
    assert refusal(both, None, exposure_kind="central").code == "part_of_year"


@pytest.mark.parametrize(
    "days", [("1 de julio de {}", "1 de enero de {}"), ("{}-07-01", "{}-01-01"), ("30.06.{}", "31.12.{}")]
)
def test_one_of_several_days_a_year_is_chosen_as_offered(days):
    rows = (f"60;{day.format(2000 + t)};{1000 + 100 * t + k}\n" for t in (0, 1) for k, day in enumerate(days))
    file = text_file("age;period;population\n" + "".join(rows))
    dataset = read(DEATHS, file, where=offered(refusal(DEATHS, file)))
    assert dataset.surface().exposures.tolist() == [[1000, 1100]]


def test_unnamed_whole_numbers_may_be_a_count_on_any_day():
    assert "second.csv" in notice(read(DEATHS, PEOPLE), "population_undated").message
    lived = text_file("age,2000,2001\n60,1000.25,1100\n")
    assert "population_undated" not in {each.code for each in read(DEATHS, lived).notices}


@pytest.mark.parametrize("name", ["deaths_by_age_reached.csv", "demo_mager.csv"])
def test_a_name_may_be_all_that_gives_the_kind_of_age(name):
    dataset = read(text_file("age,2000,2001\n60,10,11\n", name), PEOPLE)
    assert notice(dataset, "age_at_year_end").severity == "warning"


@pytest.mark.parametrize(("heading", "converts"), [("mx", True), ("qx", False)])
def test_central_rates_by_age_alone_are_sent_to_a_table_as_q(heading, converts):
    detail = refusal(text_file(f"age,{heading}\n60,0.01\n61,0.02\n"), None).detail
    assert ("/v1/tables/upload" in detail, "1 − exp(−m)" in detail) == (True, converts)


def zip_of(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for at, name in enumerate(names):
            archive.writestr(name, f"age,population\n60,{1000 + 100 * at}\n61,{2000 + 100 * at}\n")
    return File("all.zip", content.getvalue())


def test_an_archive_may_have_a_file_for_each_year():
    dataset = read(DEATHS, zip_of("north_2001.csv", "north_2000.csv"))
    assert dataset.surface().exposures.tolist() == [[1100, 1000], [2100, 2000]]


@pytest.mark.parametrize("names", [["north_2000.csv"], ["north_2000.csv", "south_2001.csv"]])
def test_any_other_name_gives_no_year(names):
    assert "names that differ only in the year" in refusal(DEATHS, zip_of(*names)).detail


def test_a_code_of_digits_may_stand_before_its_label():
    assert (age_label("65: 65"), age_label("6064: 60-64")) == (Label(65), Label(60, "group", 4))
    assert (sex_of("2: Females"), age_label("1: 90 and over")) == ("female", None)
