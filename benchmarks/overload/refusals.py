"""Input that is past a limit, or is junk of a great size."""

import gzip
import io
import random
import zipfile
from collections.abc import Callable

import xlsxwriter

from benchmarks.overload.trial import Case, Trial, annuitants, book, grid

_OPTIONS = '{"interest_rate": 0.03}'


def _many(field: str, item: str, count: int) -> bytes:
    return f'{{"{field}":[{",".join([item] * count)}]}}'.encode()


def _long(lines: int, delimiter: str = ",", more: int = 0) -> bytes:
    rows = (f"{1900 + n // 100 % 120},{n % 100},{n % 997},9999{',11' * more}\n" for n in range(lines))
    return ("year,age,deaths,exposure\n" + "".join(rows)).replace(",", delimiter).encode()


def _junk(width: int) -> bytes:
    """4 MB of words that all differ."""
    letters = "".join(random.Random(0).choices("abcdefghijklmnopqrstuvwxyz", k=3_600_000))
    words = [letters[at : at + 9] for at in range(0, len(letters), 9)]
    return "\n".join(",".join(words[at : at + width]) for at in range(0, len(words), width)).encode()


def _zip(count: int, content: bytes) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(count):
            archive.writestr(f"{number}.csv", content)
    return packed.getvalue()


def _far_cell() -> bytes:
    with xlsxwriter.Workbook(content := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(100_000, 50, 1)
    return content.getvalue()


def _uploads(name: str) -> dict[str, Case]:
    def case(content: Callable[[], bytes]) -> Case:
        if name == "portfolio":
            return lambda t: t.upload(f"{t.fit}/portfolio", content(), options=_OPTIONS)
        return lambda t: t.upload(f"/v1/{name}", content())

    return {
        f"{name}: 4 MB of junk headings, 200 a line": case(lambda: _junk(200)),
        f"{name}: 4 MB of junk headings, 4,000 a line": case(lambda: _junk(4000)),
        f"{name}: 30 MB of empty lines": case(lambda: b"age,year\n" + b"\n" * 30_000_000),
        f"{name}: a long last line": case(lambda: _long(240_000) + b"1" * 50_001),
        f"{name}: a gzip of 513 MiB": case(lambda: gzip.compress(b"1,2\n" * 2**18, 1) * 513),
        f"{name}: a workbook of 5.1 million cells": case(_far_cell),
    }


CASES: dict[str, Case] = {
    "a million portfolio rows": lambda t: t.post(f"{t.fit}/portfolio", annuitants(1_000_000)),
    "250,001 rows for one-year-var": lambda t: t.post(f"{t.fit}/one-year-var", annuitants(250_001)),
    "250,000 rows and too many paths": lambda t: t.post(
        f"{t.fit}/portfolio", annuitants(250_000) | {"simulations": 10**7}
    ),
    "250,000 rows of junk": lambda t: t.post(
        f"{t.fit}/portfolio", _many("annuitants", '{"a":1,"b":1,"c":1,"d":1,"e":1,"f":1}', 250_000)
    ),
    "1,010,000 cells": lambda t: t.post("/v1/datasets", grid(10, 101, 1000)),
    "1,010,000 cells to fit": lambda t: t.post("/v1/fits", {"data": grid(10, 101, 1000)}),
    "51 populations": lambda t: t.post("/v1/clusters", {"data": grid(51, 100, 190)}),
    "1,001 years": lambda t: t.post("/v1/backtests", {"data": grid(9, 100, 1001)}),
    "3 million cells on small axes": lambda t: t.post(
        "/v1/datasets", {"ages": [60], "years": [2000], "deaths": [[0] * 3_000_000], "exposures": [[1]]}
    ),
    "32 MB of [[],[],…]": lambda t: t.post("/v1/fits", _many("data", "[]", 11_000_000)),
    "1.7 million [] as deaths": lambda t: t.post("/v1/datasets", _many("deaths", "[]", 1_700_000)),
    "3.4 million 0 as members": lambda t: t.post("/v1/books", _many("members", "0", 3_400_000)),
    "a million 0 as members": lambda t: t.post("/v1/books", _many("members", "0", 1_000_000)),
    "a million words as shock_years": lambda t: t.post("/v1/fits", _many("shock_years", '"a"', 1_000_000)),
    "a million unknown fields": lambda t: t.post("/v1/bases", {f"f{n}": 0 for n in range(1_000_000)}),
    "3.4 million rates": lambda t: t.post("/v1/tables", _many("rates", "0.5", 3_400_000)),
    "119,000 words as spot_rates": lambda t: t.post("/v1/curves", _many("spot_rates", '"a"', 119_000)),
    "a name of 32 MB": lambda t: t.post("/v1/curves", {"name": "a" * 32_000_000}),
    "a body of 33 MiB": lambda t: t.post("/v1/fits", b" " * 33 * 2**20),
    "datasets: 1,000,001 lines": lambda t: t.upload("/v1/datasets", _long(1_000_001)),
    "datasets: 5.4 million cells": lambda t: t.upload("/v1/datasets", _long(900_000, ",", 2)),
    "datasets: 5.4 million spaced cells": lambda t: t.upload("/v1/datasets", _long(900_000, " ", 2)),
    "datasets: a zip of 5.6 million cells": lambda t: t.upload(
        "/v1/datasets", _zip(100, _long(8000, ",", 2))
    ),
    "datasets: a zip of 201 files": lambda t: t.upload("/v1/datasets", _zip(201, _long(5000))),
    "tables: 1.2 million cells": lambda t: t.upload("/v1/tables", _long(300_000)),
    "tables: 21 MB of XTbML": lambda t: t.upload("/v1/tables", b"<XTbML>" + b"<Y>1</Y>" * 2_700_000),
    "portfolio: 250,001 rows": lambda t: t.upload(f"{t.fit}/portfolio", book(250_001), options=_OPTIONS),
    "portfolio: 2 million rows": lambda t: t.upload(
        f"{t.fit}/portfolio", b"age,amount\n" + b"65,1\n" * 2_000_000, options=_OPTIONS
    ),
    "books: 2,000,001 rows, 65 MB": lambda t: t.upload("/v1/books", book(2_000_001)),
    "books: 2,000,001 short rows": lambda t: t.upload("/v1/books", b"age\n" + b"65\n" * 2_000_001),
    "books: 101 million cells": lambda t: t.upload(
        "/v1/books", b"age" + b"".join(b",x%d" % n for n in range(100)) + b"\n65" * 1_000_000
    ),
}
for _name in ("datasets", "tables", "curves", "books", "portfolio"):
    CASES |= _uploads(_name)


def run(trial: Trial, name: str) -> str:
    request = CASES[name](trial)
    with trial.measuring() as usage:
        answer = trial.http.send(request)
    if answer.status_code == 202:
        trial.http.delete(answer.headers["Location"])
    return (
        f"{answer.status_code} {answer.json().get('code', ''):<21}{usage.seconds:6.2f} s, processor "
        f"{usage.processor:5.2f} s, {usage.peak - usage.before:4.0f} MB more, {usage.peak:4.0f} in all"
    )
