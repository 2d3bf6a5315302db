"""A column or a title that changes what a count means is understood, or refused by name."""

import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kappakeep as kk
from kappakeep.data.ungrouping import Grouped, ungrouped
from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from tests.engine.files.test_offices import deaths_of, refusal
from tests.engine.files.writing import hmd_file, text_file, xlsx

NAN = np.nan
DEATHS = text_file("age,2000,2001\n60,10,11\n61,20,21\n", "first.csv")
PEOPLE = text_file("age,2000,2001\n60,1000,1100\n61,2000,2100\n", "second.csv")


def notice(dataset, code):
    [found] = [each for each in dataset.notices if each.code == code]
    return found


@pytest.mark.parametrize(
    ("headings", "cells", "code"),
    [
        ("AgeInterval", ("1", "2"), "age_groups"),
        ("AgeGrpSpan", ("1", "5"), "age_groups"),
        ("Klassenbreite", ("1", "5"), "age_groups"),
        ("age_to", ("60", "64"), "age_groups"),
        ("Age upper", ("61", "65"), "age_groups"),
        ("AgeInterval", ("1", "0.5"), "invalid_label"),
        ("YearInterval", ("1", "5"), "year_groups"),
        ("year_end", ("2000", "2004"), "year_groups"),
        ("Month", ("1", "1"), "part_of_year"),
        ("Quartal", ("Q1", "Q1"), "part_of_year"),
        ("Lexis", ("RR", "VV"), "lexis_triangles"),
    ],
)
def test_a_count_that_is_not_of_one_age_and_year_is_refused_by_its_column(headings, cells, code):
    text = "year,age,{},deaths\n2000,60,{},10\n2000,61,{},20\n".format(headings, *cells)
    error = refusal(text_file(text), PEOPLE)
    assert (error.code, repr(headings) in error.detail) == (code, True)


@pytest.mark.parametrize(
    ("heading", "cells", "is_open"),
    [
        ("AgeInterval", "1 1", False),
        ("AgeInterval", "1 +", True),
        ("AgeGrpSpan", "1 -1", True),
        ("Age to", "60 61", False),
        ("Age to", "61 62", False),
        ("Age to", "60 999", True),
        ("YearInterval", "1 1", False),
    ],
)
def test_intervals_of_one_year_are_single_ages(heading, cells, is_open):
    text = "year,age,{},deaths\n2000,60,{},10\n2000,61,{},20\n".format(heading, *cells.split())
    surface = read(text_file(text), PEOPLE).surface()
    assert (surface.deaths.tolist(), surface.open_age) == ([[10], [20]], is_open)


def dated(headings, first, second):
    return text_file(f"year,age,{headings},population\n2000,60,{first},1000\n2001,60,{second},1100\n")


@pytest.mark.parametrize(
    ("file", "years", "exposures"),
    [
        (dated("Day,Month", "01,01", "01,01"), [2000], [1050]),
        (dated("Tag,Monat", "31,Dezember", "31,Dezember"), [2001], [1050]),
        (dated("Day,Month", "1,7", "30,6"), [2000, 2001], [1000, 1100]),
        (dated("Reference date", "2000-01-01", "2001-01-01"), [2000], [1050]),
        (text_file("Bevölkerung\n;31.12.2000;31.12.2001\n60 Jahre;1000;1100\n"), [2001], [1050]),
        (text_file("Población\nEdad;1 de enero de 2000;1 de enero de 2001\n60;1000;1100\n"), [2000], [1050]),
        (text_file("Popolazione al 1º gennaio\nEtà;2000;2001\n60;1000;1100\n"), [2000], [1050]),
        (
            text_file("Ikä,Väkiluku vuoden lopussa 2000,Väkiluku vuoden lopussa 2001\n60,1000,1100\n"),
            [2001],
            [1050],
        ),
        (text_file("Medelfolkmängd\nålder,2000,2001\n60,1000,1100\n"), [2000, 2001], [1000, 1100]),
    ],
)
def test_the_day_of_a_count_is_understood(file, years, exposures):
    dataset = read(DEATHS, file)
    assert (dataset.years.tolist(), dataset.surface().exposures[0].tolist()) == (years, exposures)


@pytest.mark.parametrize(
    "file",
    [
        dated("Day,Month", "1,4", "1,4"),
        dated("Day,Month", "1,1", "1,7"),
        dated("Reference date", "1999-12-31", "2000-12-31"),
        text_file("Population\nage,2000-01-01,2001-01-01\n60,1000,1100\n"),
        text_file("Population\nage,2000-10-01,2001-10-01\n60,1000,1100\n"),
        text_file("Population as of October 1\nage,2000,2001\n60,1000,1100\n"),
        text_file("age,2000 Q1,2001 Q1\n60,1000,1100\n"),
        text_file("age,2000,2001\nY60,1000,1100\nY_OPEN,9000,9100\n"),
    ],
)
def test_any_other_day_is_asked_about(file):
    assert "Set exposure_kind" in refusal(DEATHS, file).detail
    assert read(DEATHS, file, exposure_kind="central").surface().exposures[0].tolist() == [1000, 1100]


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("Cohort", "1940 1939 1939 1938"), ("Geburtsjahr", "1940 1939 1939 1938"), ("Lexis", "TL TU TL TU")],
)
def test_triangles_are_added_even_when_they_are_equal(heading, labels):
    text = "year,age,{},deaths\n2000,60,{},5\n2000,60,{},5\n2000,61,{},12\n2000,61,{},8\n"
    file = text_file(text.format(heading, *labels.split()))
    assert read(file, PEOPLE).surface().deaths.tolist() == [[10], [20]]
    assert refusal(file, PEOPLE, where=f"{heading}={labels.split()[1]}").code == "lexis_triangles"
    assert "cannot be added" in refusal(file, PEOPLE, deaths_kind="rates").detail


def test_a_lone_triangle_is_not_a_whole_count():
    text = "year,age,Lexis,deaths\n2000,60,TL,5\n2000,60,TU,6\n2000,61,TL,12\n2001,60,RR,9\n"
    dataset = read(text_file(text), PEOPLE)
    assert_array_equal(dataset.surface().deaths, [[11, 9], [NAN, NAN]])
    assert notice(dataset, "lone_triangles").ages == (61,)
    assert refusal(text_file(text + "2001,60,TL,4\n"), PEOPLE).code == "duplicate_cell"


def test_a_cohort_that_is_only_year_less_age_changes_nothing():
    text = "year,age,cohort,deaths\n2000,60,1940,10\n2000,61,1939,20\n"
    assert read(text_file(text), PEOPLE).surface().deaths.tolist() == [[10], [20]]


def test_a_remedy_says_how_much_of_the_count_it_keeps():
    file = text_file("place,status,age,2000\nA,single,60,3\nA,wed,60,7\nB,single,60,1\nB,wed,60,1\n")
    detail = refusal(file, PEOPLE, where="place=A").detail
    assert "'status=single', which keeps 3 of the 10 in all the rows (30%)" in detail
    assert "set add_up to 'status'" in detail
    assert read(file, PEOPLE, where="place=A; status=single").surface().deaths.item() == 3
    assert read(file, PEOPLE, where="place=A", add_up="status").surface().deaths.item() == 10
    assert read(file, PEOPLE, add_up="status; place").surface().deaths.item() == 12
    assert "add_up to 'place'" in refusal(file, PEOPLE, add_up="status").detail
    wide = text_file("age,Single 2000,Wed 2000\n60,3,7\n")
    assert "they add up to 3 and 7" in refusal(wide, PEOPLE).detail


def test_months_and_unheaded_columns_can_be_added():
    months = text_file("year,month,age,deaths\n" + "".join(f"2000,{m},60,{m}\n" for m in range(1, 13)))
    assert read(months, PEOPLE, add_up="month").surface().deaths.item() == 78
    unheaded = text_file(",,2000,2001\nNorth,60 years,1,2\nSouth,60 years,3,4\n")
    assert "'column 1=North'" in refusal(unheaded, PEOPLE).detail
    assert read(unheaded, PEOPLE, add_up="column 1").surface().deaths.tolist() == [[4, 6]]


@pytest.mark.parametrize(
    ("text", "exposure"),
    [
        ("Population (1,000s)\nage,2000\n60,1.001\n", 1001),
        ("Population 2000-2001 ('000)\nage,2000\n60,1.001\n", 1001),
        ("Bevölkerung in 1000\nAlter;2000\n60;1,5\n", 1500),
        ("Bevolking (x 1 000)\nLeeftijd;2000\n60;1,5\n", 1500),
        ("Población (en miles)\nEdad;2000\n60;1,5\n", 1500),
        ("age,2000,2001\n,thousands,thousands\n60,1.5,2\n", 1500),
        ("year,age,Population (millions)\n2000,60,1.5\n", 1_500_000),
        ("unit,age,2000\nTHS,60,1.5\n", 1500),
        ("TIME_PERIOD,AGE,UNIT_MULT,OBS_VALUE\n2000,Y60,3,1.5\n", 1500),
        ("REF_DATE,Age group,SCALAR_FACTOR,SCALAR_ID,VALUE\n2000,60 years,thousands,3,1.5\n", 1500),
        ("year,age,Exposure (months)\n2000,60,1200\n", 100),
        ("year,age,Person-days\n2000,60,36525\n", 100),
    ],
)
def test_exposures_are_scaled_as_the_file_says(text, exposure):
    dataset = read(DEATHS, text_file(text))
    assert dataset.surface().exposures[0, 0] == exposure
    assert notice(dataset, "values_scaled")


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ('"Death rates per 100,000"', 2500),
        ("Gestorbene je 1000 Einwohner", 25),
        ("Taux de mortalité pour 10 000", 250),
        ("mx (‰)", 25),
        ("1000 mx", 25),
        ("Death rate (%)", 2.5),
    ],
)
def test_rates_are_scaled_as_the_file_says(title, rate):
    assert read(text_file(f"{title}\nage,2000\n60,{rate}\n"), PEOPLE).surface().deaths.item() == 25


@pytest.mark.parametrize(
    "text",
    [
        "Population rounded to thousands\nage,2000\n60,2\n",
        "Population in thousands\nage,2000\n,millions\n60,2\n",
        "Deaths and population (thousands)\nyear,age,pop\n2000,60,2\n",
        "age,2000\n60,2\n\nFigures are in thousands.\n",
    ],
)
def test_a_doubtful_scale_is_asked_about(text):
    assert "Set exposures_scale" in refusal(DEATHS, text_file(text)).detail
    assert read(DEATHS, text_file(text), exposures_scale=1000).surface().exposures.item() == 2000


def test_rows_in_different_units_are_not_joined():
    assert refusal(DEATHS, text_file("unit,age,2000\nNR,60,900\nTHS,61,2\n")).code == "scaled_values"


def test_a_dash_is_zero_only_among_small_counts():
    assert read(text_file("age,2000\n60,-\n61,2\n"), PEOPLE).surface().deaths.tolist() == [[0], [2]]
    for text in ("age,2000\n60,-\n61,200\n", "age,2000\n60,-\n61,0\n", "age,2000,2001\n60,-,1\n61,-,2\n"):
        assert "Set dash" in refusal(text_file(text), PEOPLE).detail
        assert read(text_file(text), PEOPLE, dash="zero").surface().deaths[0, 0] == 0
        assert np.isnan(read(text_file(text), PEOPLE, dash="missing").surface().deaths[0, 0])


def test_a_population_that_ends_in_dashes_may_end_in_an_open_group():
    people = text_file("age,2000,2001\n60,900,910\n61,5000,810\n62+,-,4200\n")
    assert_array_equal(read(DEATHS, people).surface().exposures, [[900, 910], [NAN, 810]])


def test_an_open_class_starts_where_each_years_ages_end():
    text = "age,2000,2001\nY60,10,11\nY61,:,21\nY62,:,:\nY_OPEN,90,70\n"
    people = text_file("age,2000,2001\n60,900,900\n61,800,800\n62+,700,700\n")
    assert_array_equal(read(text_file(text), people).surface().deaths, [[10, 11], [NAN, 21], [NAN, 70]])


def test_subtotals_beside_single_ages_are_skipped():
    text = "age,2000\n60,10\n61,20\n60-61,30\n60+,100\n62+,70\n62-64,40\n65+,30\n"
    surface = read(text_file(text), text_file("age,2000\n60,900\n61,800\n62+,700\n")).surface()
    assert (surface.deaths.tolist(), surface.open_age) == ([[10], [20], [70]], True)


def test_a_file_without_sexes_gets_one_from_its_name_its_title_or_an_option():
    three = hmd_file("A, Exposure to risk (period 1x1)", [(2000, 60, 400, 600, 1000)])
    table = "age,2000\n60,10\n"
    assert list(read(text_file(table, "deaths_male.csv"), three).populations) == ["male"]
    assert notice(read(text_file("Deaths by age\n" + table), three), "total_assumed").severity == "warning"
    assert "Set sex" in refusal(text_file(table), three).detail
    assert read(text_file(table), three, sex="female").surface("female").exposures.item() == 400
    life_table = text_file(
        "A, Life tables (period 1x1), Total\tLast modified: 2020\nYear Age mx lx\n2000 60 0.5 9\n"
    )
    assert deaths_of(read(life_table, three)) == {"total": [[500]]}
    two = text_file("sex,age,2000\nF,60,4\nM,60,6\n")
    assert deaths_of(read(two, PEOPLE, sex="total")) == {"total": [[10]]}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("age,2000\n60,10\n61,9000\n", "impossible_rates"),
        ("Leeftijd (op 31 december),2000\n60,10\n", "age_at_year_end"),
        ("Deaths in years ended June\nage,2000\n60,10\n", "years_differ"),
        ("Cause of death,age,2000\nCancer,60,10\n", "one_cause"),
        ("age,2000\n60,10\nUnknown,1\n", "many_unknown_ages"),
    ],
)
def test_what_cannot_be_mended_draws_a_warning(text, code):
    dataset = read(text_file(text), text_file("age,2000\n60,90000\n61,800\n"))
    assert [each.code for each in dataset.notices if each.severity == "warning"] == [code]


def test_deaths_in_the_wrong_unit_and_a_change_of_territory_draw_warnings():
    assert notice(read(text_file("year,age,deaths,pop\n2000,85,3,40000\n")), "impossibly_low_rates")
    deaths = text_file("age,2000,2001,2002\n70,3000,3010,2990\n")
    people = text_file("age,2000,2001,2002,2003\n70,100000,100000,100000,130000\n")
    assert notice(read(deaths, people, exposure_kind="january"), "population_break").years == (2002,)


def test_errors_name_the_true_cause():
    rates = "age,2000,2001\n60,0.01,0.02\n61,0.02,0.03\n"
    assert "look like rates" in refusal(text_file(rates, "population_q.csv"), PEOPLE).detail
    book = xlsx(
        {"Index": [["1990-1992", "1991-1993"], ["1992-1994", "x"]], "Now": [["Age", "qx"], [60, 0.1]]}
    )
    assert refusal(book, sheet="Now").detail.startswith("data.xlsx, sheet 'Now' has numbers by age, but no")


def test_rates_alone_are_sent_to_the_reader_of_tables_which_takes_them():
    file = text_file("Probability of dying\nage,2000,2001\n60,0.01,0.02\n61,0.02,0.03\n")
    assert "POST /v1/tables/upload, or kk.read_table" in refusal(file).detail
    assert kk.read_table(file).rates.tolist() == [[0.01, 0.02], [0.02, 0.03]]


def test_hmds_central_rates_are_not_taken_for_q_as_a_table():
    rows = [(year, age, 0.25, 0.5, 0.4) for year in (2000, 2001) for age in (99, 100)]
    rows += [(2000, 101, ".", ".", "."), (2001, 101, 6, 6, 6)]
    file = hmd_file("A, Death rates (period 1x1)", rows)
    assert "kk.read_table" in refusal(file).detail
    assert_allclose(kk.read_table(file, part="Male").rates, 1 - np.exp(-0.5))
    assert "1 − exp(−m)" in refusal(text_file("year,age,mx\n2000,60,0.1\n")).detail


def zipped(**texts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in texts.items():
            archive.writestr(f"{name}.csv", text)
    return File("data.zip", stream.getvalue())


def test_an_archive_may_hold_both_files_and_others():
    deaths, people = DEATHS.content.decode(), PEOPLE.content.decode()
    both = zipped(about='A "note\n1,2,3\n4,5,6\n', population=people, deaths=deaths)
    assert read(both).sha256 == read(DEATHS, PEOPLE).sha256
    unnamed = zipped(a=deaths, b=people)
    assert "'a.csv', 'b.csv'" in refusal(unnamed).detail
    assert read(unnamed, deaths_sheet="a.csv", exposures_sheet="b.csv").sha256 == read(both).sha256


AGES = np.arange(60, 111)
LIVED = 1e4 * np.exp(-0.002 * (AGES - 60) ** 2)
DIED = LIVED * 0.01 * np.exp(0.09 * (AGES - 60))
STARTS = [60, 65, 70, 75, 80, 85]


def sums(values):
    return np.add.reduceat(values, np.array(STARTS) - 60)


def grouped(label="{}-{}", last="85+", deaths=None, heading="deaths", year=2000):
    labels = [*(label.format(start, start + 4) for start in STARTS[:-1]), last]
    rows = zip(labels, sums(DIED) if deaths is None else deaths, sums(LIVED), strict=True)
    return f"year,age,{heading},exposure\n" + "".join(f"{year},{x},{d},{e}\n" for x, d, e in rows)


@pytest.mark.parametrize(
    "text",
    [
        grouped(),
        grouped("{} bis {} Jahre", "85 und mehr"),
        grouped("{}", "85"),
        grouped("{},5", "85,+").replace("age,", "age,AgeInterval,"),
        grouped() + "2000,60-69,1,1\n2000,65+,1,1\n",
        grouped(deaths=sums(DIED) / sums(LIVED), heading="mx"),
    ],
    ids=["labels", "German", "first ages", "widths", "subtotals", "rates"],
)
def test_groups_are_refused_or_split_with_their_totals_kept(text):
    error = refusal(text_file(text))
    assert (error.code, "ungroup=true" in error.detail) == ("age_groups", True)
    dataset = read(text_file(text), ungroup=True)
    surface = dataset.surface()
    assert_array_equal(surface.ages, AGES)
    assert_allclose([sums(surface.deaths[:, 0]), sums(surface.exposures[:, 0])], [sums(DIED), sums(LIVED)])
    direct, _ = ungrouped(*(Grouped(STARTS, None, sums(each)[:, None]) for each in (DIED, LIVED)), [2000])
    assert_allclose(surface.deaths, direct.deaths, rtol=1e-6)
    assert notice(dataset, "ungrouped")


def test_each_year_may_have_its_own_groups():
    singles = "".join(
        f"2001,{x}{'+' * (x == 110)},{d},{e}\n" for x, d, e in zip(AGES.tolist(), DIED, LIVED, strict=True)
    )
    text = grouped() + singles + grouped(year=2002).partition("\n")[2].replace("2002,70-74", "2002,Unknown")
    deaths = read(text_file(text), ungroup=True).surface().deaths
    assert_allclose(sums(deaths[:, 0]), sums(DIED))
    assert_allclose(deaths[:, 1], DIED)
    assert_array_equal(AGES[np.isnan(deaths[:, 2])], range(70, 75))


def test_ungroup_does_not_guess():
    assert "whole group" in refusal(text_file(grouped(deaths=[0.1] * 6, heading="qx")), ungroup=True).detail
    gap = text_file("age,2000\n60,1\n61,2\n70,3\n71,4\n")
    assert "jump from 61 to 70" in refusal(gap, PEOPLE, ungroup=True).detail
