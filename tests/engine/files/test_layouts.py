"""Headers and rows as spreadsheets and R lay them out: none may lose or mislabel a number."""

import pytest

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from tests.engine.files.writing import text_file

BY_SEX = "year,age,sex,deaths,exposure\n2000,60,M,10,1000\n2000,60,F,5,1100\n"
PLAIN = "year,age,deaths,exposure\n2000,89,5,500\n2000,90,6,400\n2000,91+,7,300\n"
WIDE = "measure,age,2000,2001\ndeaths,60,10,11\ndeaths,61,20,21\npop,60,900,910\npop,61,800,810\n"


@pytest.mark.parametrize(
    ("clean", "text"),
    [
        (BY_SEX, "Year,Age,Deaths,,Population,\n,,Male,Female,Male,Female\n2000,60,10,5,1000,1100\n"),
        (BY_SEX, "Year,Age,Males,,Females\n,(years),Deaths,Pop,Deaths,Pop\n\n2000,60,10,1000,5,1100\n"),
        (BY_SEX, ",,Males,,Females,\nYear,Age,Deaths,Pop,Deaths,Pop\n2000,60,10,1000,5,1100\n"),
        (BY_SEX, ",,Deaths,,Exposure,\nYear,Age,M,F,M,F\n2000,60,10,5,1000,1100\n"),
        (BY_SEX, "Measure,Age,2000,\n,,Male,Female\nDeaths,60,10,5\nPop,60,1000,1100\n"),
        (BY_SEX, "year,age,group,deaths,exposure\n2000,60,M,10,1000\nTotal\n2000,60,F,5,1100\n"),
        (WIDE, WIDE.replace("2001\n", "2001\nAge at death\n")),
        (PLAIN, "Year,Age code,Age,Deaths,Pop\n2000,89,89,5,500\n2000,90,90,6,400\n2000,91,91+,7,300\n"),
        (PLAIN, "Year,Age group,Age,Dx,Ex\n2000,85-89,89,5,500\n2000,90+,90,6,400\n2000,90+,91+,7,300\n"),
        (PLAIN, "X,Year,Age,Deaths,Pop\n1,2000,89,5,500\n2,2000,90,6,400\n3,2000,91+,7,300\n"),
        (PLAIN, '"Year" "Age" "Dx" "Ex"\n"1" 2000 89 5 500\n"2" 2000 90 6 400\n"3" 2000 "91+" 7 300\n'),
        (PLAIN, "Measure,Year,X89,X90,X91.\nDeaths,2000,5,6,7\nExposure,2000,500,400,300\n"),
        (PLAIN, PLAIN.replace("2000,90", "Ages,90-110\n2000,90")),
        (PLAIN, PLAIN.replace("2000,90", "Years,2000-2009\n2000,90")),
        (PLAIN, PLAIN.replace(",", "\u00a0\u00a0 ")),
        (WIDE, WIDE.replace("deaths,61", "deaths,Not known,1,2\ndeaths,61")),
    ],
)
def test_a_layout_gives_the_dataset_of_its_clean_form(clean, text):
    assert read(text_file(text)).sha256 == read(text_file(clean)).sha256


@pytest.mark.parametrize(
    ("text", "code", "told"),
    [
        (",,,Males,,Females\nYear,Age,Dx,Ex,Dx,Ex\n2000,60,1,90,2,80\n", "ambiguous_column", "deaths_column"),
        ("Year,Age code,Age group,Dx,Ex\n2000,1,0-4,5,500\n2000,2,5-9,5,500\n", "age_groups", "'0-4'"),
        ("Year,Age,Age group,Dx,Ex\n2000,1,0-4,5,500\n2000,2,5-9,5,500\n", "ambiguous_column", "different"),
        (WIDE.replace("deaths,61", "deaths,Other,1,2\ndeaths,61"), "invalid_label", "'Other'"),
        (
            "cause,year,age,dx,ex\nAll,2000,60,5,90\nAll,2000,61,5,90\nAll,,62,6,90\n",
            "invalid_label",
            "merged",
        ),
        ("Deaths Year Age Pop\n1 200 2000 60 90000\n", "invalid_label", "'200' is not a year"),
        ("year,age,deaths,pop\n2000,60,5,950\n2000,61,6,1.020\n", "ambiguous_number", "Set decimal"),
    ],
)
def test_a_doubtful_layout_is_refused(text, code, told):
    with pytest.raises(InputError, match=told) as caught:
        read(text_file(text))
    assert caught.value.code == code


def test_a_total_that_is_marked_in_another_column_is_skipped():
    text = "Notes,year,age,deaths,pop\n,2000,60,5,90\nTotal,2000,,5,90\n,2001,60,6,80\n"
    assert read(text_file(text)).surface().deaths.tolist() == [[5, 6]]


def test_where_follows_a_label_that_is_written_once_for_many_rows():
    text = "region,year,age,dx,ex\nA,2000,60,5,90\n,2000,61,6,90\nB,2000,60,7,80\n,2000,61,8,80\n"
    assert read(text_file(text), where="region=B").surface().deaths.tolist() == [[7], [8]]
    text = "year,age,region,dx,ex\n2000,60,A,5,90\n2000,61,,6,90\n2000,60,B,7,80\n2000,61,,8,80\n"
    with pytest.raises(InputError, match="line 3, column 3 is empty, and may stand for 'A'"):
        read(text_file(text), where="region=A")


def test_where_passes_over_totals_without_a_label():
    text = "region,year,age,dx,ex\nA,2000,60,5,90\n,2000,60,9,190\nA,2000,61,6,80\n,2000,61,9,180\n"
    assert read(text_file(text), where="region=A").surface().deaths.tolist() == [[5], [6]]


def test_a_file_that_where_does_not_reach_is_noted():
    deaths = text_file("region,age,2000\nA,60,5\nB,60,9\n")
    notes = read(deaths, text_file("age,2000\n60,900\n", "b.csv"), where="region=A").notes
    assert "b.csv has no column for 'region=A', so all its rows are read." in notes


def test_numbers_without_a_heading_are_noted():
    notes = read(text_file("year,age,deaths,,pop\n2000,60,5,4,90\n")).notes
    assert "data.csv: took no values from the columns number 4 (no heading)." in notes
