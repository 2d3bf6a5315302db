"""Every figure that `python -m validation` prints, and the command itself."""

import re
from pathlib import Path

import pytest

from tests.support.real_data import HMD, INPUTS, needs_real_data
from validation.__main__ import main
from validation.figure import sources


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["validation", *map(str, arguments)])
        return main(), capsys.readouterr().out

    return run


@needs_real_data
@pytest.mark.parametrize("name", [name for name, source in sources().items() if not hasattr(source, "SLOW")])
def test_our_figures_are_within_the_accepted_range(name):
    figures = list(sources()[name].figures(INPUTS))
    assert any(figure.accepted for figure in figures)
    assert [figure for figure in figures if not figure.passes] == []


@needs_real_data
def test_only_the_named_sources_run_and_one_without_its_reference_is_skipped(run):
    status, output = run("--hmd", HMD, "tang_backtests", "stmomo")
    assert status == 0
    assert output.count("| Figure |") == 1
    assert "Skipped `stmomo`. stmomo.json is needed, and no --reference folder was given." in output


def test_with_no_files_it_fails_and_says_how_to_get_each(run, tmp_path):
    status, output = run("--hmd", tmp_path)
    assert status == 1
    assert f"There is no GBRTENW.Deaths_1x1.txt in {tmp_path}." in output
    assert output.count("docs/validation.md") == len(sources())


def test_a_mistyped_folder_is_refused(run, tmp_path, capsys):
    with pytest.raises(SystemExit):
        run("--hmd", tmp_path / "hdm")
    assert "hdm is not a folder" in capsys.readouterr().err


def test_validation_and_benchmarks_need_neither_the_tests_nor_their_data_folder():
    root = Path(__file__).parents[2]
    programs = [path for folder in ("validation", "benchmarks") for path in (root / folder).rglob("*.py")]
    ties = re.compile(r"^\s*(from|import) tests\b|[\"/]shared[\"/]", re.MULTILINE)
    assert programs
    assert [path for path in programs if ties.search(path.read_text())] == []
