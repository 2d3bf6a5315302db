"""The README's and the manual's examples, run as they stand."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

import kappakeep as kk
from scripts import guide
from tests.support.processes import KAPPAKEEP, Service

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def downloads(tmp_path):
    """A folder with synthetic files in the Human Mortality Database's layout."""
    data, folder = kk.synthetic_dataset((55, 94), (1950, 2016)), tmp_path / "downloads"
    folder.mkdir()
    guide.write_hmd(folder, data)
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, downloads, monkeypatch):
    monkeypatch.chdir(downloads)
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert names["kk"] is kk


def test_each_call_that_is_set_beside_stmomos_runs(downloads, monkeypatch):
    monkeypatch.chdir(downloads)
    page, names = ROOT / "docs" / "stmomo.md", {}
    exec(blocks(page, "python")[0], names)
    tables = page.read_text(encoding="utf-8").split("## Conventions")[0]
    ours = [
        call for cell in re.findall(r"\| ([^|]*) \|$", tables, re.MULTILINE) for call in cell.split("`")[1::2]
    ]
    results = [eval(call, names) for call in ours]
    pyplot.close("all")
    models = [each for each in results if isinstance(each, kk.Model)]
    assert models
    assert all(kk.fit(names["men"], model).diagnostics.converged for model in models)
    assert names["paths"].shape == (1000, 30, 30)


def words_and_numbers(output):
    """Ids, keys, hashes and due dates are new in each run."""
    output = re.sub(r"[\w-]{36,}|\d{4}-\d\d-\d\dT\S+", "…", output)
    parts = re.split(r"(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-\d+)?)", output)
    return ["".join(each.split()) for each in parts[::2]], [each.replace(",", "") for each in parts[1::2]]


def to_rounding(number):
    """Another processor can turn the last decimal, or the later digits of a large amount."""
    decimals = re.search(r"\.(\d+)$", number)
    last = 1.5 * 10.0 ** -len(decimals[1]) if decimals else 1e-9
    return pytest.approx(float(number), rel=1e-4, abs=last)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[] if page.stem == "forecast" else pytest.mark.sweep)
        for page in guide.PAGES
        if blocks(page, "python")
    ],
)
def test_the_guide_prints_and_draws_what_it_shows(page, tmp_path, monkeypatch):
    """After a change that is meant, run `python scripts/guide.py renew`."""
    monkeypatch.chdir(tmp_path)
    guide.write_practice_files(tmp_path)
    for step, printed, figure in guide.run(page):
        (words, numbers), (shown_words, shown) = map(words_and_numbers, (printed, step["output"] or ""))
        assert words == shown_words, printed
        assert list(map(float, numbers)) == list(map(to_rounding, shown)), printed
        assert (figure is None) == (step["picture"] is None), step["code"]


def test_the_readmes_and_the_tutorials_commands_run(downloads, data_dir):
    with Service("--demo", "--data-dir", data_dir) as service:
        http = service.ready()
        url = str(http.base_url).rstrip("/")
        script = "".join(blocks(ROOT / "README.md", "sh") + blocks(ROOT / "docs" / "tutorial.md", "sh"))
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script.replace("http://127.0.0.1:8000", url)],
            cwd=downloads,
            env=os.environ
            | {"KAPPAKEEP_URL": url, "PATH": f"{KAPPAKEEP.parent}{os.pathsep}{os.environ['PATH']}"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr + done.stdout[-2000:]
        assert '"name":"demo"' in done.stdout
        index = http.get("/v1/indexes/men").json()
        assert (index["vintage"], index["years"][-1]) == (4, 2013)
    assert len((downloads / "forecast.csv").read_text().splitlines()) == 1 + 30 * 25


@pytest.mark.parametrize("page", PAGES + guide.PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_the_readme_lists_every_page(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    assert page == PAGES[0] or f"({page.relative_to(ROOT).as_posix()})" in PAGES[0].read_text(
        encoding="utf-8"
    )
