"""A file that is past a limit is refused before its rows are built."""

import csv
import gzip
import io
import random

import pytest

import kappakeep as kk
from kappakeep.files.assumptions import blocks
from kappakeep.files.books import dates, reader
from kappakeep.files.books.counting import filled_rows
from kappakeep.files.datasets import contents
from kappakeep.files.tables import archives, header, text
from kappakeep.files.tables.dates import written
from kappakeep.files.tables.file import File, Stream, members

HEADINGS = b"year,age,deaths,exposure\n"
WIDE = b"2000,60" + b",1" * 998 + b"\n"


@pytest.fixture
def unbuilt(monkeypatch):
    for module, name in [(contents, "text_grid"), (blocks, "text_grid"), (reader, "gathered")]:
        monkeypatch.setattr(module, name, lambda *_: pytest.fail("The rows were built."))


@pytest.mark.usefixtures("unbuilt")
@pytest.mark.parametrize(
    ("read", "start", "line", "count", "words"),
    [
        (kk.read, HEADINGS, b"1\n", 1_000_000, "1,000,000 lines"),
        (kk.read, HEADINGS + b"2000,60,1,1\n" * 200, WIDE, 5000, "5,000,000 cells"),
        (kk.read_table, b"age,q\n" + b"60,0.1\n" * 200, WIDE, 1000, "1,000,000 cells"),
        (kk.read_book, b"age\n", b"65\n", 2_000_001, "2,000,000 rows"),
        (kk.read_book, b"age\n65\n", b"\n", 4_010_000, "4,010,000 lines"),
        (kk.read_book, b"age\n" + b"65\n" * 400_000, b"6", 50_001, "50,000 characters"),
        (kk.read_book, b"age" + b",x" * 199 + b"\n", b"65\n", 500_001, "100,000,000 cells"),
        (kk.read_annuitants, b"age,amount\n", b"65,1\n", 250_001, "250,000 rows"),
    ],
    ids=["lines", "cells", "table", "members", "empty lines", "long line", "book's cells", "annuitants"],
)
def test_a_file_past_a_limit_is_refused_unbuilt(read, start, line, count, words):
    with pytest.raises(kk.InputError, match=words):
        read(File("a.csv", start + line * count))


@pytest.mark.usefixtures("unbuilt")
def test_both_files_are_counted_before_either_is_built():
    with pytest.raises(kk.InputError, match=r"b\.csv has more than 1,000,000 lines"):
        kk.read(File("a.csv", HEADINGS), File("b.csv", b"1\n" * 1_000_001))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_rows_are_counted_as_the_csv_module_finds_them(encoding, ending):
    chance = random.Random(0)
    cells = ["", "", "", " ", "é", 'say "a"', f"two{ending}{ending}lines", "a,b"]
    rows = [["age"], *(chance.choices(cells, k=2) for _ in range(200))]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL):
        csv.writer(file := io.StringIO(), lineterminator=ending, quoting=quoting).writerows(rows)
        content = file.getvalue().removesuffix(ending).encode(encoding)
        pieces = [content[at : at + 13] for at in range(0, len(content), 13)]
        count = filled_rows(Stream("a", len(content), pieces.__iter__), 1000, 10_000)
        assert count == sum(any(map(str.strip, row)) for row in rows)


@pytest.mark.parametrize("above", ["", "sep=,\n", "Pensioners\n\nAt the year end\n"])
def test_a_book_may_have_as_many_rows_as_the_limit(above):
    def read(rows):
        file = File("a", (above + "age,amount\n" + "65,1\n,\n\n" * rows).encode())
        return reader.book_in(reader.streamed(file), reader.BookFileOptions(), most_rows=3)

    assert read(3).size == 3
    with pytest.raises(kk.InputError, match="at most 3 rows"):
        read(4)


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "  "])
def test_cells_are_counted_as_the_grid_has_them(delimiter):
    lines = ["year|age|deaths|exposure|note", *(f'2000|{age}|1|10|"a, b"' for age in range(5)), "", "end"]
    file = File("a", "\n".join(lines).replace("|", delimiter).encode())
    assert text.counted_cells(file) == sum(map(len, text.text_grid(file).rows)) == 31


def test_an_archive_is_unpacked_once_under_the_services_limit(monkeypatch):
    passes, unpack = [], archives._gunzipped
    monkeypatch.setattr(archives, "_gunzipped", lambda *given: passes.append(1) or unpack(*given))
    assert members(File("a.csv.gz", gzip.compress(HEADINGS)), 2**25) == [File("a.csv", HEADINGS)]
    assert len(passes) == 1


@pytest.mark.sweep
def test_few_of_a_file_of_junk_headings_are_looked_up(monkeypatch):
    seen = set()
    monkeypatch.setattr(header, "role_of", seen.add)
    lines = (",".join(f"w{row}x{column}" for column in range(200)) for row in range(200))
    with pytest.raises(kk.InputError, match="no table"):
        kk.read(File("a", "\n".join(lines).encode()))
    assert len(seen) < 6000


def test_a_column_of_ids_is_turned_down_as_dates_by_their_shape(monkeypatch):
    tried = []
    monkeypatch.setattr(dates, "written", lambda cell, order: tried.append(cell) or written(cell, order))
    with pytest.raises(kk.InputError, match="has 1,000 errors"):
        kk.read_book(File("a", b"date_of_birth\n" + b"".join(b"QZ%06d\n" % n for n in range(1000))))
    assert tried == ["QZ111111"]
