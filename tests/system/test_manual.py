"""The README's and the manual's examples, run as they stand."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import kappakeep as kk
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
    for name, quantity in (("Deaths", "deaths"), ("Exposures", "exposures")):
        female, male = (getattr(data.surface(sex), quantity) for sex in ("female", "male"))
        rows = [
            f"{year:6} {age:6} {female[x, t]:12.2f} {male[x, t]:12.2f} {female[x, t] + male[x, t]:12.2f}"
            for t, year in enumerate(data.years)
            for x, age in enumerate(data.ages)
        ]
        head = [f"Synthetic, {name} (period 1x1)", "", "  Year  Age  Female  Male  Total"]
        (folder / f"{name}_1x1.txt").write_text("\n".join([*head, *rows, ""]))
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
        assert (index["vintage"], index["years"][-1], index["schedule"]["data_year"]) == (16, 2015, 2016)
    assert len((downloads / "forecast.csv").read_text().splitlines()) == 1 + 30 * 25


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_every_page(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")
