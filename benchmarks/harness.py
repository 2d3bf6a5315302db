"""What every case shares: data, timing, and the form of a result."""

import re
import resource
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import kappakeep as kk
from benchmarks.peers import Input, Peer
from validation.inputs import Inputs

_FEWEST_RUNS, _LONG_SECONDS = 3, 4
_TURN_SECONDS, _BESIDE_SECONDS = 0.1, 12

in_turns: Callable[[Callable[[], float], str], float] | None = None
"""Under `--beside`, this takes every time, in turns with the other revision."""


@dataclass(frozen=True)
class Result:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass
class Bench:
    """`hmd` is a folder of Human Mortality Database files, or None to use synthetic data.

    `only_times` is set under `--beside`, which compares nothing else.
    """

    hmd: Path | None
    pystmomo: Peer
    gnm: Peer
    left_out: list[str] = field(default_factory=list)
    only_times: bool = False
    with_peers: bool = False

    def data(
        self, country: str, populations: str | list[str], ages: tuple[int, int], years: tuple[int, int]
    ) -> kk.Dataset:
        whole = Inputs(self.hmd).hmd(country) if self.hmd else kk.synthetic_dataset(ages, years)
        return whole.select(populations, ages, years)


def seconds(work: Callable[[], object], budget: float = 1.0, name: str = "") -> float:
    """The median of as many runs as fit in `budget` seconds.

    A first run can be slow for want of memory that is ready to use, so only long work runs just once.
    `name` tells apart the times behind one result.
    """
    if in_turns:
        return in_turns(partial(_once, work), name)
    times: list[float] = []
    while sum(times) < budget or (len(times) < _FEWEST_RUNS and times[0] < _LONG_SECONDS):
        times.append(_once(work))
    return statistics.median(times)


def self_timed(measure: Callable[[], float], name: str = "") -> float:
    """One run of work that gives its own seconds, which other processes spend."""
    return in_turns(measure, name) if in_turns else measure()


def _once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def beside(
    work: Callable[[], object], peer: Peer, task: str, given: Input, budget: float = _BESIDE_SECONDS
) -> tuple[float, dict[str, Any]] | None:
    """Our time and the peer's result, or None without the peer.

    A shared machine's speed changes from second to second. So they take short turns, and the median ratio
    counts.
    """
    turns: list[tuple[float, dict[str, Any]]] = []
    deadline = time.monotonic() + budget
    with closing(peer.turns(task, given)) as results:
        for theirs in results:
            turns.append((seconds(work, _TURN_SECONDS), theirs))
            if len(turns) >= _FEWEST_RUNS and time.monotonic() > deadline:
                break
    turns.sort(key=lambda turn: turn[1]["seconds"] / turn[0])
    return turns[(len(turns) - 1) // 2] if turns else None


def peak_megabytes() -> float:
    """The most that the whole process held, the interpreter and its libraries included."""
    if sys.platform == "linux":
        # There, getrusage would also count the parent's memory at the time of the fork.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(taken: float) -> str:
    return f"{1000 * taken:.3g} ms" if taken < 0.9995 else f"{taken:.3g} s"


def _ratio(value: float) -> str:
    return f"{value:.1f}" if value < 30 else f"{value:,.0f}"


def within(work: str, taken: float, most: float) -> Result:
    return Result(work, duration(taken), f"under {duration(most)}", taken < most)


def faster(work: str, ours: float, peer: str, theirs: float, least: float, remark: str = "") -> Result:
    measured = f"{duration(ours)} against {duration(theirs)}: {_ratio(theirs / ours)}×{remark}"
    return Result(work, measured, f"{least:g}× {peer}", theirs / ours >= least)
