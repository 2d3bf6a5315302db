"""Make the guide's practice files, or renew the output and the pictures that the guide shows.

python scripts/guide.py practice FOLDER     write the synthetic files that the guide reads
python scripts/guide.py renew [PAGE ...]    run the pages' code on them, and rewrite what follows each block
"""

import argparse
import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import kappakeep as kk

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted((ROOT / "docs" / "guide").glob("*.md"))
# A block of code, then any output, then any picture, with a blank line between them.
STEP = re.compile(
    r"^(?P<source>```(?P<language>python|sh)\n(?P<code>.*?)^```\n)"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?(?P<link>\n!\[[^]]*]\((?P<picture>[^)]*)\)\n)?",
    re.DOTALL | re.MULTILINE,
)
_EXCESS = {2020: 0.14, 2021: 0.10, 2022: 0.06}
_Q_AT_65 = {"male": 0.011, "female": 0.007}


def write_hmd(folder: Path, data: kk.Dataset) -> None:
    """In the Human Mortality Database's layout."""
    for name in ("Deaths", "Exposures"):
        female, male = (getattr(data.surface(sex), name.lower()) for sex in ("female", "male"))
        rows = [
            f"{year:6} {age:6} {female[x, t]:12.2f} {male[x, t]:12.2f} {female[x, t] + male[x, t]:12.2f}"
            for t, year in enumerate(data.years)
            for x, age in enumerate(data.ages)
        ]
        head = [f"Synthetic, {name} (period 1x1)", "", "  Year  Age  Female  Male  Total"]
        (folder / f"{name}_1x1.txt").write_text("\n".join([*head, *rows, ""]))


def _nation() -> kk.Dataset:
    data, populations = kk.synthetic_dataset((50, 100), (1961, 2022), seed=8), {}
    excess = np.array([1 + _EXCESS.get(year, 0) for year in data.years])
    for sex, each in data.populations.items():
        populations[sex] = kk.Surface(each.ages, each.years, np.round(each.deaths * excess), each.exposures)
    return kk.Dataset(populations)


def _q(sex: str, ages: np.ndarray) -> np.ndarray:
    odds = _Q_AT_65[sex] * 1.115 ** (ages - 65.0)
    return odds / (1 + odds / 0.6)


def _pensioners(count: int = 6000) -> pd.DataFrame:
    """All who retired before 2024 and were alive in 2015. They die at about 80% of the table's rates."""
    random, day = np.random.default_rng(2), pd.Timedelta(days=1)
    start, sexes = pd.Timestamp("2015-01-01"), random.choice(["male", "female"], count, p=[0.6, 0.4])
    ages = random.triangular(56, 64, 94, count)
    born = pd.DatetimeIndex(start - np.round(365.25 * ages) * day)
    months = np.maximum(ages, 65)[:, None] + np.arange(120) / 12
    q = np.where(sexes[:, None] == "male", _q("male", months // 1), _q("female", months // 1))
    lived = (np.cumsum(-np.log1p(-0.8 * q), axis=1) / 12 < random.exponential(size=(count, 1))).sum(axis=1)
    age_at_death = months[:, 0] + (lived + random.uniform(0.1, 1, count)) / 12
    return pd.DataFrame(
        {
            "Member No": [f"P{n:04}" for n in range(1, count + 1)],
            "DOB": born,
            "Gender": np.where(sexes == "male", "M", "F"),
            "Start date": born + pd.DateOffset(years=65),
            "Annual pension": np.round(random.lognormal(8.8, 0.7, count)),
            "Frequency": "monthly",
            "Escalation": "2.5%",
            "Reversion": "50%",
            "Spouse age difference": np.where(sexes == "male", -3, 3),
            "Proportion married": "70%",
            "Date of death": born + pd.to_timedelta(np.round(365.25 * age_at_death), "D"),
            "Section": random.choice(["Staff", "Works"], count),
        }
    )


def write_practice_files(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_hmd(folder, _nation())
    ages = np.arange(50, 121)
    for sex in _Q_AT_65:
        table = pd.DataFrame({"age": ages, "qx": np.where(ages < 120, _q(sex, ages), 1).round(6)})
        table.to_csv(folder / f"table_{sex}.csv", index=False)
    maturities = np.arange(1, 51)
    curve = {"maturity": maturities, "spot_rate": (0.04 - 0.01 * np.exp(-maturities / 8)).round(5)}
    pd.DataFrame(curve).to_csv(folder / "curve.csv", index=False)
    everyone = _pensioners()
    for year in (2022, 2023):
        end, rows = pd.Timestamp(year, 12, 31), everyone.copy()
        rows["Date of death"] = rows["Date of death"].where(rows["Date of death"] < end)
        rows["Annual pension"] = (rows["Annual pension"] * 1.025 ** (year - 2022)).round(2)
        rows[rows["Start date"] <= end].to_csv(
            folder / f"members_{year}.csv", index=False, date_format="%d/%m/%Y"
        )


def _in_a_terminal(code: str, url: str) -> str:
    """Commands print their summaries only to a terminal."""
    ours, theirs = os.openpty()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "COLUMNS": "110", "KAPPAKEEP_URL": url, "PYTHONUTF8": "1"}
    command, printed = ["bash", "-euo", "pipefail", "-c", code], b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=variables) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(ours, 65536):
                printed += chunk
        os.close(ours)
    if process.returncode:
        raise RuntimeError(f"{code}\n{printed.decode()}")
    return re.sub(r"\x1b\[[\d;]*m|\r", "", printed.decode())


@contextlib.contextmanager
def _service() -> Iterator[str]:
    """The address of a new and empty one."""
    sys.path.append(str(ROOT))
    from tests.support.processes import Service

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # Under root, Postgres runs as another user.
        service = Service("--data-dir", f"{folder}/data")
        try:
            yield str(service.ready().base_url)
        finally:
            with contextlib.redirect_stdout(io.StringIO()):  # It prints its log as it stops.
                service.__exit__()


def run(page: Path) -> Iterator[tuple[re.Match[str], str, object]]:
    """Each step of a page, run in the current folder, with what it printed and any figure that it drew."""
    from matplotlib import pyplot

    names: dict[str, object] = {"__name__": "guide"}
    text = page.read_text(encoding="utf-8")
    pyplot.close("all")
    with _service() if "```sh" in text else contextlib.nullcontext("") as url:
        for step in STEP.finditer(text):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                if step["language"] == "sh":
                    printed.write(_in_a_terminal(step["code"], url))
                else:
                    exec(compile(step["code"], page.name, "exec"), names)
            lines = printed.getvalue().rstrip().splitlines()
            figure = pyplot.gcf() if pyplot.get_fignums() else None
            yield step, "".join(f"{line.rstrip()}\n" for line in lines), figure
            pyplot.close("all")


def _save(figure, path: Path) -> None:
    from PIL import Image

    figure.text(
        0.99, 0.985, "Synthetic data", ha="right", va="top", size=9.5, color="#777777", style="italic"
    )
    figure.savefig(drawn := io.BytesIO(), dpi=110)
    Image.open(drawn).convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def renew(page: Path) -> None:
    pieces, end = [], 0
    for step, printed, figure in run(page):
        if step["picture"]:
            _save(figure, page.parent / step["picture"])
        output = printed and f"\n```text\n{printed}```\n"
        pieces += [step.string[end : step.start()], step["source"], output, step["link"] or ""]
        end = step.end()
    page.write_text("".join(pieces) + page.read_text(encoding="utf-8")[end:], encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("practice").add_argument("folder", type=Path)
    commands.add_parser("renew").add_argument("pages", type=Path, nargs="*", default=PAGES)
    options = parser.parse_args()
    if options.command == "practice":
        write_practice_files(options.folder)
        return
    os.environ["MPLBACKEND"] = "agg"
    for page in [each.resolve() for each in options.pages]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            write_practice_files(Path(folder))
            renew(page)


if __name__ == "__main__":
    main()
