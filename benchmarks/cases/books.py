"""Large books, from a file on disk to a stored book, over HTTP. Each size has a new service."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks.harness import Bench, Result, duration, self_timed
from benchmarks.serving import Service, serving

_AT_ONCE = 100_000


def measure(bench: Bench) -> Iterator[Result]:
    for rows in (1_000_000, 2_000_000):
        with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=1) as service:
            write_book(path := Path(folder, "book.csv"), rows)
            before = service.megabytes()
            with _peaks(service) as peaks:
                taken = self_timed(partial(_upload, service, path, rows))
            work = f"Uploading a book of {rows:,} rows and 12 columns, {path.stat().st_size / 1e6:.0f} MB"
            memory = (
                f"worker {peaks['worker']:.0f} MB at most, web process {peaks['web'] - before:.0f} MB more"
            )
            yield Result(work, f"{duration(taken)}; {memory}")


def write_book(path: Path, rows: int) -> None:
    """Every row has its own id, amount and multiplier, and any date of birth in 35 years."""
    random = np.random.default_rng(0)
    days = np.arange("1930-01-01", "2025-01-01", dtype="datetime64[D]")
    dates = np.array([day.strftime("%d/%m/%Y") for day in days.tolist()])
    with path.open("w") as file:
        for start in range(0, rows, _AT_ONCE):
            born, married = random.integers(1500, 14_300, _AT_ONCE), random.random(_AT_ONCE) < 0.6
            columns = {
                "Member No": [f"M{number:08}" for number in range(start, start + _AT_ONCE)],
                "DOB": dates[born],
                "Gender": random.choice(["M", "F"], _AT_ONCE),
                "Annual pension": [f"{each:.2f}" for each in random.lognormal(8.5, 1, _AT_ONCE)],
                "mortality_multiplier": [f"{each:.8f}" for each in random.uniform(0.7, 1.4, _AT_ONCE)],
                "Retirement date": dates[born + random.integers(19_000, 20_300, _AT_ONCE)],
                "Frequency": random.choice(["Monthly", "Quarterly"], _AT_ONCE),
                "Escalation": random.choice(["0%", "2.5%", "3%"], _AT_ONCE),
                "Guarantee": random.choice(["0", "5", "10"], _AT_ONCE),
                "Reversion": np.where(married, "0.5", "0"),
                "Spouse DOB": np.where(married, dates[born + random.integers(-1500, 1500, _AT_ONCE)], ""),
                "Region": random.choice([f"Region {number}" for number in range(20)], _AT_ONCE),
            }
            lines = map(",".join, zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True))
            file.write("\n".join([*[",".join(columns)] * (start == 0), *lines, ""]))


def _upload(service: Service, path: Path, rows: int) -> float:
    start = time.perf_counter()
    if upload(service, path)["count"] != rows:
        raise RuntimeError("The book has lost rows.")
    return time.perf_counter() - start


def upload(service: Service, path: Path) -> Any:
    """The stored book, of a file large enough for a job."""
    url, headers = f"http://127.0.0.1:{service.port}", {"Authorization": f"Bearer {service.key}"}
    with path.open("rb") as file:
        answer = httpx.post(
            f"{url}/v1/books/upload", files={"file": file}, headers=headers, timeout=180, trust_env=False
        )
    job = service.wait_for(answer.raise_for_status().json(), pause=0.25)
    return service.call("GET", f"{job}/result")


@contextmanager
def _peaks(service: Service) -> Iterator[dict[str, float]]:
    """The most megabytes that each process is seen to hold, looking fifty times a second."""
    [worker] = (child for child in service.process.children(recursive=True) if "worker" in child.cmdline())
    peaks, done = {"web": 0.0, "worker": 0.0}, threading.Event()

    def watch() -> None:
        with suppress(psutil.Error):
            while not done.wait(0.02):
                for name, process in (("web", service.process), ("worker", worker)):
                    peaks[name] = max(peaks[name], process.memory_info().rss / 1e6)

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
