"""gzip and zip, and formats that are named and not read, for every reader."""

import bz2
import gzip
import io
import lzma
import random
import struct
import tarfile
import tracemalloc
import zipfile

import pytest

import kappakeep as kk
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.tables.file import File, members, opened, streamed, unpacked
from tests.engine.files.writing import text_file, xlsx
from tests.support.real_data import SHARED, needs_real_data

DATA = b"year,age,deaths,exposure\n2000,60,1,100\n2000,61,2,200\n2001,60,3,300\n2001,61,4,400\n"
READERS = [
    (kk.read, DATA, lambda data: data.populations["default"].deaths.ravel().tolist(), [1, 3, 2, 4]),
    (kk.read_table, b"age,qx\n60,0.01\n61,0.02\n", lambda table: table.rates.tolist(), [0.01, 0.02]),
    (
        kk.read_curve,
        b"maturity,spot\n1,0.01\n2,0.02\n",
        lambda curve: curve.spot_rates[:2].tolist(),
        [0.01, 0.02],
    ),
    (kk.read_book, b"age,amount\n60,5\n70,7\n", lambda book: book.numbers["amount"].tolist(), [5, 7]),
    (read_annuitants, b"age,amount\n60,5\n70,7\n", lambda book: book.numbers["amount"].tolist(), [5, 7]),
]
LITTER = dict.fromkeys(
    ["__MACOSX/x/._a.csv", "x/.DS_Store", "x\\Thumbs.db", "desktop.ini", "~$a.xlsx"], b"\0\5"
)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return stream.getvalue()


def declaring(content, offset, form, value):
    """With one field of the first entry in a zip's list changed."""
    changed = bytearray(content)
    struct.pack_into(form, changed, content.index(b"PK\1\2") + offset, value)
    return bytes(changed)


def refusal(read, content, *more):
    with pytest.raises(kk.InputError) as caught:
        read(File("sent", content), *more)
    return caught.value


@pytest.mark.parametrize(("read", "content", "values", "expected"), READERS)
def test_every_reader_unpacks_whatever_the_name(read, content, values, expected, tmp_path):
    in_parts = gzip.compress(content[:15]) + gzip.compress(content[15:]) + bytes(9)
    for packed in (in_parts, zipped(LITTER | {"x/": b"", "x/a.csv": content, "x/guide.pdf": b"%PDF-1.7"})):
        (path := tmp_path / "sent.csv").write_bytes(packed)
        assert values(read(path)) == pytest.approx(expected)


def test_a_workbook_is_no_archive_and_may_be_in_one():
    book = xlsx({"Members": [["age", "amount"], [60, 5]]})
    assert members(book) == [book] == members(File("a", zipped({book.name: book.content})))
    assert kk.read_book(File("a.gz", gzip.compress(book.content))).numbers["amount"].tolist() == [5]


def test_inner_names_are_kept():
    def names(name, content):
        return [file.name for file in members(File(name, content))]

    with gzip.GzipFile("Deaths_1x1.txt", "w", fileobj=(stream := io.BytesIO())) as file:
        file.write(DATA)
    assert names("download", stream.getvalue()) == ["Deaths_1x1.txt"]
    assert names("deaths_f.csv.GZ", stream.getvalue()) == ["deaths_f.csv"]
    assert names("a", zipped({"x/men/a.csv": DATA, "x/women/a.csv": DATA})) == ["men/a.csv", "women/a.csv"]
    described = zipped({"x/17.csv": DATA, "x/17_MetaData.csv": b"Title"})
    assert names("a", described) == ["17.csv", "17_MetaData.csv"]
    assert opened(File("a", described)) == File("17.csv", DATA)


def test_files_of_many_pieces_come_out_whole():
    first, second = random.Random(1).randbytes(2**20 + 7), b"0123456789" * 250_000
    for content in (first, second):
        assert opened(File("a", gzip.compress(content, 1))).content == content
    assert members(File("a", zipped({"a": first, "b": second}))) == [File("a", first), File("b", second)]


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (zipped({"a.csv": DATA, "b.csv": DATA}), "several_files", "'a.csv'.*'b.csv'"),
        (zipped(LITTER), "empty_file", "no data file"),
        (zipped({}), "empty_file", "no data file"),
        (zipped({f"{n}.csv": b"1" for n in range(201)}), "file_too_large", "200 files"),
        (zipped({f"{n}".ljust(60_000, "a"): b"1" for n in range(20)}), "file_too_large", "200 files"),
        (gzip.compress(b"") * 20_001, "file_too_large", "20,000 packed parts"),
        (declaring(zipped({"a.csv": DATA}), 8, "<H", 1), "unreadable_file", "password"),
        (declaring(zipped({"a.csv": DATA}), 24, "<I", 40), "unreadable_file", "damaged"),
        (zipped({"a.csv": DATA})[:-30], "unreadable_file", "cut short"),
        (gzip.compress(DATA)[:-1], "unreadable_file", "cut short"),
        (gzip.compress(DATA)[:-8] + bytes(8), "unreadable_file", "damaged"),
        (zipped({"a.csv": DATA}, zipfile.ZIP_BZIP2), "unreadable_file", "packed by bzip2"),
        (zipped({"a.zip": zipped({"a.csv": DATA})}), "unreadable_file", "another archive, 'a.zip'"),
        (gzip.compress(tarred()), "unreadable_file", "another archive"),
        (tarred(), "unreadable_file", "as tar"),
        (bz2.compress(DATA), "unreadable_file", "as bzip2"),
        (lzma.compress(DATA, preset=0), "unreadable_file", "as xz"),
        (b"7z\xbc\xaf\x27\x1c\0\4", "unreadable_file", "as 7z"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_is_refused_with_its_cause(content, code, words):
    with pytest.raises(kk.InputError, match=words) as caught:
        opened(File("sent", content))
    assert caught.value.code == code


def test_the_limit_is_on_the_bytes_that_come_out():
    overstated = declaring(zipped({"a.csv": DATA}), 24, "<I", 2**31)
    for content in (gzip.compress(DATA), overstated):
        assert unpacked(streamed(File("a", content)), len(DATA)).size == len(DATA)
        assert refusal(opened, content, len(DATA) - 1).code == "file_too_large"
    assert refusal(members, zipped({"a": DATA, "b": DATA}), 2 * len(DATA) - 1).code == "file_too_large"


def test_what_expands_enormously_is_not_held():
    content = gzip.compress(bytes(2**20)) * 101
    tracemalloc.start()
    try:
        assert "more than 100 MB once it is unpacked" in refusal(kk.read, content).detail
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@needs_real_data
@pytest.mark.parametrize("name", ["iceland-deaths.csv.zip", "iceland-population.csv.zip"])
def test_a_zip_made_on_a_mac(name):
    with zipfile.ZipFile(path := SHARED / "data" / "layouts" / name) as archive:
        inner = archive.namelist()[0]
        assert members(path) == [File(inner, archive.read(inner))]


DECLARATION = '<?xml version="1.0"?>\n'


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (
            '<m:Data xmlns:m="http://www.sdmx.org/resources"><Obs/></m:Data>',
            "xml_file",
            "SDMX-ML.*CSV or xlsx",
        ),
        (
            f'{DECLARATION}<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table ></Table>',
            "xml_file",
            "Excel 2003 XML",
        ),
        (f"{DECLARATION}<table><row>1</row></table>", "xml_file", "is XML"),
        ("<!-- saved --><rows><row>1</row></rows>", "xml_file", "is XML"),
        (f"{DECLARATION}<!DOCTYPE html><html><body>Sign in</body></html>", "html_page", "login"),
        ("<div>Sign in</div>", "html_page", "login"),
        ('{"version": "2.0", "class": "dataset"}', "unreadable_file", "JSON-stat.*CSV or xlsx"),
        ('[\n {"age": 60, "note": "<table >"}]', "unreadable_file", "is JSON,"),
        ('CHARSET="ANSI";\nMATRIX="A";\nDATA=\n1 2;', "unreadable_file", "PC-Axis"),
    ],
)
def test_every_reader_names_a_format_that_it_does_not_read(text, code, words):
    for read, *_ in READERS:
        with pytest.raises(kk.InputError, match=words) as caught:
            read(File("sent", text.encode("utf-16")))
        assert caught.value.code == code


@pytest.mark.parametrize("read", [kk.read, kk.read_curve, kk.read_book])
def test_xtbml_is_sent_to_the_reader_of_tables(read):
    error = refusal(read, f"{DECLARATION}<XTbML><Table></Table></XTbML>".encode("utf-8-sig"))
    assert error.code == "xml_file"
    assert "POST /v1/tables/upload" in error.detail
    assert "kk.read_table" in error.detail


@pytest.mark.parametrize("title", ["<Draft> deaths", "[Table 1] Deaths", "{2020} Deaths", "<1 is age 0"])
def test_a_title_in_brackets_is_no_markup(title):
    assert kk.read(text_file(f"{title}\n{DATA.decode()}")).ages.tolist() == [60, 61]
