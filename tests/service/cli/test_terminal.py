"""What commands print to a real pseudo-terminal, and to a pipe."""

import json
import os
import pty
import sys
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress

import httpx
import pytest

from kappakeep_service.cli import main
from tests.service.support import inline


def _read(terminal):
    found = b""
    with suppress(OSError):  # Linux ends a terminal's output with an error.
        while more := os.read(terminal, 65536):
            found += more
    os.close(terminal)
    return found


@pytest.fixture
def run(api, monkeypatch):
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*line):
        monkeypatch.setattr(sys, "argv", ["kappakeep", *map(str, line)])
        with pytest.raises(SystemExit) as caught:
            main()
        assert caught.value.code == 0

    return run


@pytest.fixture
def on_terminal(run):
    def on_terminal(*line, encoding="utf-8", errors_too=True):
        reading, writing = pty.openpty()
        tty.setraw(writing)
        with ThreadPoolExecutor(1) as pool:
            shown = pool.submit(_read, reading)
            with (
                os.fdopen(writing, "w", encoding=encoding) as screen,
                redirect_stdout(screen),
                redirect_stderr(screen if errors_too else sys.stderr),
            ):
                run(*line)
        return shown.result().decode(encoding)

    return on_terminal


@pytest.fixture(scope="module")
def warned(api):
    """An index with a warning that its country changes from β to γ."""
    data = inline((1991, 2010), (70, 84))
    rows = "".join(
        f"{'βγ'[year >= 2000]},{year},{age},{data['deaths'][x][t]},{data['exposures'][x][t]}\n"
        for t, year in enumerate(data["years"])
        for x, age in enumerate(data["ages"])
    )
    dataset = api.upload({"file": ("data.csv", f"country,year,age,deaths,exposure\n{rows}".encode())})
    request = {
        "name": "on-a-terminal",
        "data": {"dataset_id": dataset["id"]},
        "model": {"type": "lee-carter"},
    }
    api.post("/v1/indexes", request, 201)
    return api.get("/v1/indexes/on-a-terminal")


def test_a_terminal_gets_the_warnings_and_then_a_summary(on_terminal, warned):
    shown = on_terminal("index", "show", warned["name"])
    first, lines = warned["notices"][0], shown.splitlines()
    assert " ".join(shown.split()).startswith(f"Warning: [{first['code']}] {first['message']}")
    assert (shown.count(first["code"]), "γ" in shown, "\\u" in shown) == (1, True, False)
    assert "Index 'on-a-terminal', vintage 1" in lines
    assert "default, ages 70–84, years 1991–2010" in shown
    [kappa] = [line.split()[1] for line in lines if line.startswith("  2010 ")]
    assert float(kappa) == pytest.approx(warned["period"]["kappa"][-1], rel=1e-5)
    assert len(lines) < 30
    assert max(map(len, lines)) <= 80


def test_a_pipe_gets_json_and_so_does_a_terminal_that_asks(run, on_terminal, warned, capsys, monkeypatch):
    line, whole = ("index", "show", warned["name"]), json.dumps(warned, indent=2) + "\n"
    warnings = [each for each in warned["notices"] if each["severity"] == "warning"]
    said = "".join(f"[{each['code']}] {each['message']}\n" for each in warnings)
    run(*line)
    assert capsys.readouterr() == (whole, said)
    assert on_terminal(*line, "--json") == said + whole
    assert on_terminal(*line, errors_too=False).startswith("Warning: ")
    assert capsys.readouterr().err == said
    monkeypatch.setenv("KAPPAKEEP_JSON", "1")
    assert on_terminal(*line) == said + whole


@pytest.mark.parametrize("encoding", ["ascii", "latin-1", "cp437"])
def test_a_terminal_without_greek_has_it_spelled(on_terminal, warned, encoding):
    shown = on_terminal("index", "show", warned["name"], encoding=encoding)
    assert all(each in shown for each in ("gamma", "kappa", "ages 70-84"))
    assert not set(shown) & set("\\?")


def test_a_name_cannot_redraw_the_terminal(on_terminal, tmp_path):
    (path := tmp_path / "book.csv").write_text("age,amount,x\x1b[2J\u202ey\n70,1200.5,a\n")
    shown = on_terminal("book", "upload", path, "--name", "Zürich", "--as-of", "2025-01-01")
    assert all(each in shown for each in ("Book 'Zürich'", "1,200.50"))
    assert shown.replace("\n", "").isprintable()
    assert "Zürich" in on_terminal("book", "list", "--name", "Zürich")
    assert on_terminal("book", "list", "--name", "nobody's").startswith("0 of 0")
