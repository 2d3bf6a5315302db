"""Damage synthetic files of every kind, in every container, and give them to every reader.

    python -m validation.fuzzing [--cases 5000] [--first 0] [--keep FOLDER]

A reader must give a result, or an `InputError` whose message can be sent. Anything else is a crash, and a
warning of NumPy's is one too. A case depends on its number alone, so `--first N --cases 1` repeats it.
"""

import argparse
import faulthandler
import gzip
import io
import re
import resource
import sys
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from random import Random

import xlsxwriter
import xlwt

import kappakeep as kk
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.tables.file import File

Rows = list[list[str]]
Reader = Callable[[File], object]

_READERS: list[Reader] = [kk.read, kk.read_table, kk.read_curve, kk.read_book, read_annuitants]
_AGES, _YEARS, _SEXES = range(60, 68), range(2018, 2021), ("Female", "Male")
_HUNG_SECONDS = 60
_CELLS = [
    *(
        "",
        " ",
        ".",
        ":",
        "-",
        "NA",
        "nan",
        "inf",
        "#DIV/0!",
        "#N/A",
        "=1+1",
        '"',
        '"a\nb"',
        "\t",
        ";",
        ",",
        "%",
    ),
    *("0", "1", "-1", "-0", "0.5", "1,234", "1.234", "1 234", "5%", "(3)", "£1", "1e308", "1e999", "1e-320"),
    *(
        "9" * 19,
        "9" * 400,
        "9" * 5000,
        "²",
        "٦٥",
        "½",
        "①",
        "İ",
        "ß",
        "\u00a0",
        "\u2028",
        "\x85",
        "\x1c",
        "🙂",
    ),
    *("130", "131", "110+", "60-64", "< 1 year", "Y_GE85", "Y_LT1", "85 ans et plus", "Total", "T", "Männer"),
    *("1500", "2300", "9999", "1959+", "2019-2020", "2019 p", "0000-00-00", "9999-12-31", "31/02/1950", "6M"),
    *(
        "Age",
        "Year",
        "Sex",
        "Deaths",
        "Population",
        "Cohort",
        "qx",
        "ultimate",
        "duration 1",
        "per 1000",
        "id",
    ),
    *("amount", "count", "date of death", "spouse_age", "reversion", "term", "swap", "months", "1 January"),
]
_BYTES = [b"\0", b"\xff" * 4, b"\0" * 4, b"\xff\x7f", b"\r", b"\n", b'"', b"\xef\xbb\xbf", b"\xed\xa0\x80"]
_MARKUP = [
    *("<", ">", "&", "&#0;", "&#xD800;", "&a;", "<!--", "<![CDATA[", "<Axis>", "</Axis>", "<Table/>", "<Y/>"),
    *('<!DOCTYPE x [<!ENTITY a "&a;">]>', '<c r="XFD1048576"><v>1</v></c>', '<c t="s"><v>99999</v></c>'),
]


@dataclass(frozen=True)
class Outcome:
    """`result` is `read`, the code of a refusal, or `crash`, which has a `trace`."""

    case: int
    reader: str
    file: File
    result: str
    seconds: float
    trace: str = ""


def _q(age: int) -> str:
    return f"{0.005 * 1.1 ** (age - 60):.5f}"


def samples() -> list[tuple[Reader, list[str]]]:
    """Lines that are split by commas."""
    cells = [(sex, year, age) for sex in _SEXES for year in _YEARS for age in _AGES]
    years = ",".join(map(str, _YEARS))
    long = [f"{sex},{year},{age},{age - 20},{9000 - age}" for sex, year, age in cells]
    coded = [f"{sex[0]},Y{age},{year},{age - 20},{9000 - age}," for sex, year, age in cells]
    wide = [
        line
        for title, size in (("Deaths", 1), ("Exposures", 100))
        for line in (
            title,
            f"Age,{years}",
            *(f"{x},{x * size},{x * size + 1},{x * size + 2}" for x in _AGES),
            "",
        )
    ]
    by_sex = [f"{year},{age},{age},{age + 9},{9000 - age},{8000 - age}" for year in _YEARS for age in _AGES]
    select = [f"{x},{_q(x - 4)},{_q(x - 1)},{_q(x + 2)},{x + 2}" for x in _AGES]
    dated = [f"A{x},25/03/19{x - 15},{'MF'[x % 2]},{x}00.50,2.5%,2015-01-{x - 45},North" for x in _AGES]
    aged = [f"{x},{x}00,2,0.5,{x - 3},5,monthly" for x in _AGES]
    return [
        (kk.read, ["Sex,Year,Age,Deaths,Exposure", *long]),
        (kk.read, ["sex,age,TIME_PERIOD,Deaths,Population,OBS_FLAG", *coded]),
        (kk.read, wide),
        (kk.read, [",,Deaths,,Population,", "Year,Age,Female,Male,Female,Male", *by_sex]),
        (kk.read_table, ["Annuitants", "age,qx", *(f"{x},{_q(x)}" for x in _AGES)]),
        (kk.read_table, ["Improvements", f"age,{years}", *(f"{x},0.02,0.015,0.01" for x in _AGES)]),
        (kk.read_table, ["age,year,qx", *(f"{x},{year},{_q(x)}" for x in _AGES for year in _YEARS)]),
        (kk.read_table, ["Probability of death", "issue age,1,2,ultimate,attained age", *select]),
        (
            kk.read_curve,
            ["maturity,spot", *(f"{term},{0.02 + term / 1000:.3f}" for term in (1, 2, 5, 10, 20))],
        ),
        (kk.read_curve, ["Tenor,1Y,2Y,5Y,10Y", "Swap,2.1%,2.2%,2.5%,2.9%"]),
        (kk.read_book, ["Member No,DOB,Gender,Annual pension,Escalation,start_date,Region", *dated, "Total"]),
        (read_annuitants, ["age,amount,count,reversion,spouse_age,guarantee,frequency", *aged]),
    ]


def _xtbml(random: Random) -> str:
    def axis(labels: range, value: Callable[[int], str]) -> str:
        return "<Axis>" + "".join(f'<Y t="{each}">{value(each)}</Y>' for each in labels) + "</Axis>"

    def table(names: list[str], values: str) -> str:
        axes = "".join(f'<AxisDef id="{name}"><AxisName>{name}</AxisName></AxisDef>' for name in names)
        about = f"<MetaData><ScalingFactor>0</ScalingFactor>{axes}</MetaData>"
        return f"<Table>{about}<Values>{values}</Values></Table>"

    def nested(name: str, labels: range) -> str:
        rows = (f'<Axis t="{x}">{axis(labels, lambda n, x=x: _q(x + n % 3))}</Axis>' for x in _AGES[:5])  # type: ignore[misc]
        return table(["Age", name], "".join(rows))

    plain = table(["Age"], axis(_AGES, _q))
    tables = random.choice([plain, nested("Year", _YEARS), nested("Duration", range(1, 3)) + plain])
    about = "<ContentClassification><ContentType>Annuitant Mortality</ContentType></ContentClassification>"
    return f'<?xml version="1.0"?>\n<XTbML>{about}{tables}</XTbML>'


def _changed_rows(random: Random, rows: Rows) -> Rows:
    for _ in range(random.choice([0, 1, 1, 2, 3, 8])):
        at = random.randrange(min(len(rows), random.choice([3, len(rows)])))
        row, cell = rows[at], random.choice([*_CELLS, *random.choice(rows) * 5])
        column = random.randrange(len(row) + 1)
        here, point = slice(column, column + 1), slice(column, column)
        match random.randrange(11):
            case 0:
                rows.insert(random.randrange(len(rows)), list(row))
            case 1:
                rows = rows[:at] + rows[at + random.choice([1, 1, 5, 999]) :] or [[]]
            case 2:
                rows = [[each[n] if n < len(each) else "" for each in rows] for n in range(len(row))] or [[]]
            case 3:
                for each in rows[at:]:
                    each[random.choice([here] * 20 + [point])] = [cell]
            case 4:
                for each in rows:
                    each[here] = each[here] * (at % 3)
            case 5:
                row[point] = [cell]
            case 6:
                row[here] = [f"{''.join(row[here])}{random.choice(['', ' '])}{cell}"]
            case _:
                row[here] = [cell]
    return rows


def _changed_markup(random: Random, text: str) -> str:
    for _ in range(random.choice([1, 1, 2, 4])):
        pattern = random.choice([r'(?<==")[^"]*', r"(?<=>)[^<]+", r"<(\w+)[^>]*>.*?</\1>", r"<[^>]*>"])
        if found := list(re.finditer(pattern, text)):
            old = random.choice(found)
            new = random.choice(["", old[0] * 2, random.choice(found)[0], random.choice(_CELLS + _MARKUP)])
            text = text[: old.start()] + new + text[old.end() :]
    return text


def _changed_bytes(random: Random, content: bytes, chance: float) -> bytes:
    """Headers and the list of files are at the two ends, so those get most."""
    while random.random() < chance:
        at = random.choice(
            [random.randrange(len(content) + 1), random.randrange(60), -random.randrange(1, 130)]
        )
        new = random.choice([random.randbytes(1), random.choice(_BYTES)])
        start, rest = content[:at], content[at:]
        content = random.choice([start, start + new + rest, *[start + new + rest[len(new) :]] * 4])
    return content


def _typed(cell: str) -> str | float:
    return float(cell) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", cell, re.ASCII) else cell


def _xlsx(random: Random, rows: Rows) -> bytes:
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, map(_typed, row))
    with zipfile.ZipFile(stream) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    if random.random() < 0.5:
        name = random.choice([name for name in parts if re.search("sheet1|Strings|workbook|styles", name)])
        parts[name] = _changed_markup(random, parts[name].decode()).encode()
    return _zip(random, parts)


def _xls(rows: Rows) -> bytes:
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row[:256]):
            sheet.write(at, column, _typed(cell))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _zip(random: Random, files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.compress_type = random.choice([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
            with archive.open(entry, "w", force_zip64=random.random() < 0.1) as file:
                file.write(content)
    return stream.getvalue()


def _written(random: Random, rows: Rows) -> bytes:
    """Few are workbooks, since each starts a process."""
    if random.random() < 0.04:
        return _xls(rows) if random.random() < 0.3 else _xlsx(random, rows)
    delimiter, end = random.choice([",", ",", ";", "\t", "|", "   "]), random.choice(["\n", "\r\n", "\r"])
    return _encoded(random, "".join(delimiter.join(row) + end for row in rows))


def _encoded(random: Random, text: str) -> bytes:
    return text.encode(
        random.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]), "replace"
    )


def case(number: int) -> tuple[Reader, File]:
    random = Random(number)
    reader, lines = random.choice(samples())
    if random.random() < 0.1:
        reader, content = kk.read_table, _encoded(random, _changed_markup(random, _xtbml(random)))
    else:
        content = _written(random, _changed_rows(random, [line.split(",") for line in lines]))
    content = _changed_bytes(random, content, 0.15)
    while random.random() < 0.25:
        beside = random.choice(["", "", "__MACOSX/._a", "a_MetaData.csv", "é/b.csv", "../a.csv", "x/"])
        files = {"a.csv": content} | ({beside: random.choice([content, b"Notes"])} if beside else {})
        content = gzip.compress(content, mtime=0) if random.random() < 0.4 else _zip(random, files)
        content = _changed_bytes(random, content, 0.45)
    return random.choice(_READERS) if random.random() < 0.1 else reader, File("upload", content)


def outcome(number: int) -> Outcome:
    reader, file = case(number)
    start, result, trace = time.perf_counter(), "read", ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            try:
                reader(file)
            except kk.InputError as error:
                result = error.code
                error.detail.encode()
    except Exception:
        result, trace = "crash", traceback.format_exc()
    return Outcome(number, reader.__name__, file, result, time.perf_counter() - start, trace)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the files that crash a reader")
    asked = parser.parse_args()
    results, places, slowest = Counter[str](), set[str](), (0.0, 0)
    for number in range(asked.first, asked.first + asked.cases):
        faulthandler.dump_traceback_later(_HUNG_SECONDS, exit=True)
        found = outcome(number)
        results[found.result] += 1
        slowest = max(slowest, (found.seconds, number))
        if found.trace and (place := re.findall(r'File ".*', found.trace)[-1]) not in places:
            places.add(place)
            print(f"Case {number} crashes {found.reader}:\n{found.trace}", flush=True)
            if asked.keep:
                (asked.keep / str(number)).write_bytes(found.file.content)
    faulthandler.cancel_dump_traceback_later()
    print(", ".join(f"{result} {count:,}" for result, count in results.most_common()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (
        2**20 if sys.platform == "darwin" else 2**10
    )
    print(f"The slowest was case {slowest[1]}, at {slowest[0]:.2f} s. The peak of memory was {peak} MB.")
    return 1 if results["crash"] else 0


if __name__ == "__main__":
    sys.exit(main())
