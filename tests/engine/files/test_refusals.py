"""What cannot be read safely is refused, with the cause and the place."""

import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from tests.engine.files.writing import hmd_file, saved, text_file, xls, xlsx

HEAD = "year,age,deaths,exposure\n2000,60,10,1000\n"
LONG = "year,age,deaths,exposure\n" + "".join(f"2000,{age},10,1000.25\n" for age in range(60, 75))


def refusal(*files, **options):
    with pytest.raises(InputError) as caught:
        read(*files, **options)
    return caught.value


@pytest.mark.parametrize(
    ("text", "code", "told"),
    [
        (" \n", "empty_file", "empty"),
        ("<!DOCTYPE html>\n<html><form>Log in</form>", "html_page", "login"),
        ("2000,60,10,1000\n2000,61,11,1000\n", "no_table", "Year and Age"),
        ("year,age,deaths,exposure\n", "no_table", "line 1"),
        ("year,age,deaths\n2000,60,10\n", "missing_quantity", "exposures_column"),
        ("year,age,mx,lx,dx,ex\n2000,60,0.01,9000,90,22.5\n", "missing_quantity", "exposures"),
        (HEAD + "2000,61-64,5,100\n", "age_groups", "line 3, column 2: '61-64'"),
        (HEAD + "2000,65,5,100\n2000,70,5,100\n", "age_groups", "jump from 60 to 65"),
        ("Deaths\nyear,0,1-4,5-9\n2000,1,2,3\n", "age_groups", "line 2, column 3: '1-4'"),
        (HEAD + "2001-2005,60,5,100\n", "year_groups", "'2001-2005'"),
        (HEAD + "2200,60,5,100\n", "year_groups", "2000 to 2200"),
        (HEAD + "999999999,60,5,100\n", "invalid_label", "line 3, column 1"),
        (HEAD + "2000,999,5,100\n", "invalid_label", "line 3, column 2"),
        (HEAD + "2000,6l,5,100\n2000,62,5,100\n", "invalid_label", "'6l'"),
        (HEAD + "2000,60.5,5,100\n", "invalid_label", "'60.5'"),
        (HEAD + "2000,61,5,90\n,62,5,100\n", "invalid_label", "an empty cell"),
        (HEAD + "2000;61;5;100\n", "invalid_label", "line 3"),
        (HEAD + "2001+,60,5,100\n", "invalid_label", "exposure_kind"),
        ("year,age,sex,deaths,exposure\n2000,60,1,10,1000\n", "invalid_label", "'1' is not a sex"),
        ("measure,age,2000,20O1\ndeaths,60,1,2\nexposure,60,50,60\n", "invalid_label", "'20O1'"),
        (HEAD + "2000,60,11,1000\n", "duplicate_cell", "line 2, column 3, and 11 at data.csv, line 3"),
        (HEAD + "2000,61,-1,1000\n", "negative_value", "line 3, column 3"),
        (HEAD + "2000,61,<5,1000\n", "invalid_number", "line 3, column 3: '<5'"),
        (HEAD + "2000,61,1_0,1000\n", "invalid_number", "'1_0'"),
        (HEAD + "2000,61,1,inf\n", "invalid_number", "'inf'"),
        (HEAD + "2000,61,1,1e999\n", "invalid_number", "too large"),
        (HEAD + '2000,61,"1,5",90\n2000,62,1.5,90\n', "ambiguous_number", "line 4, column 3"),
        (HEAD + '2000,61,5,"1,234"\n', "ambiguous_number", "Set decimal"),
        (HEAD + "2000,61,1,5,1000\n", "ragged_row", "line 3 has 5 cells"),
        ("year,age,deaths,pop,\n2000,60,1,5,1000,\n", "ragged_row", "line 2 has 6 cells"),
        ("year , age , deaths , pop\n2000 , 60 , 1 , 50\n2000 ,, 61 , 1 , 50\n", "invalid_label", "line 3"),
        ("In thousands\nyear,age,deaths,pop\n2000,60,2,500\n", "scaled_values", "thousands"),
        ("Year Age Deaths Exposure\n2000 60 1000\n2000 61 5 900\n", "ragged_row", "line 2 has 3 cells"),
        (HEAD + '2000,61,5,"90\n2000,62,5,90\n', "unclosed_quote", "line 3"),
        ("year\tage\tdeaths\tpop\n2000\t60\t1\t90\n2000\t61\t1 200", "truncated_file", "line 3"),
        (LONG[:-2], "truncated_file", "line 16"),
        (LONG[:-8], "truncated_file", "line 16"),
        (LONG[:-10], "truncated_file", "line 16"),
        (LONG[:-17], "truncated_file", "line 16"),
        ("year,age,deaths,exposure\n2000,60,1,0\n2000,61,0,0\n", "zero_exposures", "all zero"),
        ("year,age,deaths,exposure\n2000,60,1000,10\n", "swapped_files", "swapped"),
        ("year,age,Crude Rate,population\n2000,60,537.7,5000\n", "ambiguous_kind", "too large for rates"),
        ("year,age,rate,initial exposure\n2000,60,0.01,500\n", "ambiguous_kind", "m or q"),
        ("year,year of death,age,deaths,pop\n2000,1999,60,1,50\n", "ambiguous_column", "different years"),
    ],
)
def test_bad_text(text, code, told):
    error = refusal(text_file(text))
    assert error.code == code
    assert told in error.detail
    assert "data.csv" in error.detail


def test_a_last_line_that_cannot_be_checked_is_noted():
    assert any("line 2 has no line end" in note for note in read(text_file(HEAD.rstrip())).notes)
    assert not any("line end" in note for note in read(text_file(LONG.rstrip())).notes)


def hmd(title, value, name="download.txt", year=2000):
    return hmd_file(title, [(year, age, value, value, 2 * value) for age in (60, 61)], name)


@pytest.mark.parametrize(
    ("deaths", "exposures", "code"),
    [
        (hmd("A, Exposure to risk (period 1x1)", 900), hmd("A, Deaths (period 1x1)", 9), "swapped_files"),
        (hmd("", 900), hmd("", 9), "swapped_files"),
        (hmd("", 9), hmd("", 9), "swapped_files"),
        (hmd("", 9), hmd("", 90, "deaths.txt"), "swapped_files"),
        (hmd("", 0.02), hmd("", 900), "ambiguous_kind"),
        (hmd("A, Deaths (period 1x1)", 9), hmd("B, Exposure to risk (period 1x1)", 900), "files_differ"),
        (hmd("", 9, "AAA.Deaths_1x1.txt"), hmd("", 900, "BBB.Exposures_1x1.txt"), "files_differ"),
        (hmd("A, Deaths (period 1x1)", 9), hmd("A, Exposure to risk (cohort 1x1)", 900), "files_differ"),
        (hmd("", 9), hmd("A, Exposure to risk (cohort 1x1)", 900), "ambiguous_kind"),
        (hmd("", 9), hmd("", 900, year=2005), "no_overlap"),
        (text_file("age,2000\n60,9\n"), hmd("", 900), "files_differ"),
        (text_file("geo,age,2000\nA,60,9\n"), text_file("geo,age,2000\nB,60,900\n"), "files_differ"),
    ],
)
def test_bad_pairs(deaths, exposures, code):
    assert refusal(deaths, exposures).code == code


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"sheet": "Deaths"}, "unknown_sheet"),
        ({"deaths_column": "died"}, "unknown_column"),
        ({"where": "region=A"}, "unknown_column"),
        ({"where": "year=1999"}, "no_rows"),
    ],
)
def test_an_option_that_matches_nothing(options, code):
    assert refusal(text_file(HEAD), **options).code == code


def test_a_bad_cell_of_a_workbook_is_named_as_a_spreadsheet_names_it():
    book = xlsx({"Data": [[], [None, "year", "age", "deaths", "pop"], [None, 2000, 60, -1.5, 90]]})
    assert "data.xlsx, sheet 'Data', cell D3: -1.5 is negative" in refusal(book).detail


def zipped(name, chunks):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        for chunk in chunks:
            member.write(chunk)
    return File("data.xlsx", stream.getvalue())


def test_what_is_neither_text_nor_a_whole_workbook(tmp_path):
    rows = {"Data": [["age", 2000], [60, 1]]}
    cut = [File("cut", write(rows).content[:1500]) for write in (xlsx, xls)]
    for source in (
        *cut,
        File("a.gz", gzip.compress(HEAD.encode())[:-4]),
        tmp_path / "absent",
    ):
        assert refusal(source).code == "unreadable_file"


@pytest.mark.parametrize("cell", ["XFD1048576", "CQ1048576", "F1048576"])
def test_a_workbook_with_a_far_cell(cell):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[cell] = 1
    assert refusal(File("far.xlsx", saved(book))).code == "file_too_large"


def test_a_workbook_with_too_many_cells_is_refused_unparsed():
    # The archive lacks a workbook's other parts, so the parser would call it unreadable.
    cells = [b"<c><v>1</v></c>" * 100_000] * 51
    assert refusal(zipped("xl/worksheets/sheet1.xml", cells)).code == "file_too_large"


def test_a_workbook_that_expands_enormously():
    assert refusal(zipped("xl/worksheets/sheet1.xml", [b" " * 2**20] * 201)).code == "file_too_large"


@pytest.mark.parametrize("text", ["\n" * 1_000_001 + HEAD, HEAD + "," * 60_000], ids=["lines", "line"])
def test_enormous_text(text):
    assert refusal(text_file(text)).code == "file_too_large"


def test_importing_the_reader_loads_no_heavy_library():
    code = "import sys, kappakeep; sys.exit(bool({'pandas', 'python_calamine'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
