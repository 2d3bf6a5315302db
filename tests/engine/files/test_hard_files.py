"""Damaged files, a spreadsheet's errors, and small files that would take much time or memory."""

import io
import tracemalloc
import zipfile

import pytest

import kappakeep as kk
from kappakeep.files.tables.file import File
from kappakeep.files.tables.workbook import workbook_grids
from tests.engine.files.writing import text_file, xlsx
from validation import fuzzing


@pytest.mark.parametrize(
    "cases", [range(60), pytest.param(range(60, 3000), marks=pytest.mark.sweep)], ids=str
)
def test_a_damaged_file_is_read_or_refused(cases):
    outcomes = list(map(fuzzing.outcome, cases))
    assert [(each.case, each.trace) for each in outcomes if each.trace] == []
    assert {"read", "unreadable_file"} <= {each.result for each in outcomes}


def test_the_files_that_are_damaged_start_sound():
    for read, lines in fuzzing.samples():
        assert read(text_file("\n".join([*lines, ""]))) is not None


@pytest.mark.parametrize(
    ("read", "rows"),
    [
        (kk.read_table, [["age", "qx"], [60, "#DIV/0!"], [61, 0.02], [62, 0.03]]),
        (kk.read_curve, [["maturity", "spot"], [1, 0.01], [2, "#DIV/0!"], [3, 0.03]]),
        (kk.read_book, [["age", "amount", "escalation"], [60, 5, "#DIV/0!"]]),
    ],
)
def test_an_error_cell_is_refused_in_text_and_in_a_workbook(read, rows):
    for file in (text_file("".join(",".join(map(str, row)) + "\n" for row in rows)), xlsx({"A": rows})):
        with pytest.raises(kk.InputError, match="#DIV/0!"):
            read(file)


def test_cells_keep_their_places_and_a_shared_formula_without_a_value_is_not_empty():
    book = xlsx({"Empty": [], "A": [[], [None, "#REF!", "=1+1", "=2+2"]]})
    with zipfile.ZipFile(io.BytesIO(book.content)) as old, zipfile.ZipFile(copy := io.BytesIO(), "w") as new:
        for name in old.namelist():
            shared = old.read(name).replace(b"<f>1+1", b'<f t="shared" ref="C2:D2" si="0">1+1')
            new.writestr(name, shared.replace(b"<f>2+2</f>", b'<f t="shared" si="0"/>'))
    assert [(grid.sheet, grid.rows) for grid in workbook_grids(File("a", copy.getvalue()))] == [
        ("Empty", []),
        ("A", [[""] * 4, ["", "#REF!", "#UNCALCULATED", "#UNCALCULATED"]]),
    ]


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (kk.read_book, "age,amount\n70,1\n70,1" + ",a" * 1000, "line 3 has more than 229 columns"),
        (kk.read_book, 'age,amount\n70,"' + f'a",{"b" * 999},"\n' * 60 + '"', "line 2 opens a quote"),
        (kk.read_table, f"<XTbML>{'<a>' * 10**6}</XTbML>", "1,000,000 tags"),
        (kk.read_table, f"<XTbML>{'<Table/>' * 2001}</XTbML>", "2,000 tables"),
    ],
    ids=["wide row", "endless row", "deep XML", "many tables"],
)
def test_what_would_fill_the_memory_is_refused(read, text, words):
    with pytest.raises(kk.InputError, match=words):
        read(text_file(text))


def test_a_spreadsheets_padding_is_no_width():
    assert kk.read_book(text_file(f"age,amount{',' * 999}\n70,5{',' * 999}\n")).numbers[
        "amount"
    ].tolist() == [5]


def test_a_long_namespace_is_not_copied_into_every_name():
    tags = "".join(f"<a{number}/>" for number in range(1000))
    tracemalloc.start()
    try:
        with pytest.raises(kk.InputError, match="no <Table>"):
            kk.read_table(text_file(f'<XTbML xmlns="{"u" * 100_000}">{tags}</XTbML>'))
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


def test_smith_wilson_takes_only_so_many_maturities():
    file = text_file("maturity,spot\n" + "".join(f"{month / 12:.5f},0.02\n" for month in range(1, 1002)))
    with pytest.raises(kk.InputError, match="1,000 maturities"):
        kk.read_curve(file, extrapolation="smith-wilson", ufr=0.033)
    curve = kk.read_curve(file, extrapolation="smith-wilson", ufr=0.033, last_liquid_point=2)
    assert curve.spots([1, 2]) == pytest.approx(0.02)
