"""Today's cases on today's code and on an earlier revision's, each in a process of its own, in turns."""

import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from benchmarks.side import Turn

ROOT = Path(__file__).resolve().parents[1]
_FEWEST_TURNS, _MOST_TURNS, _SECONDS = 4, 200, 5

_Side = Callable[[bool], tuple[str, Any]]
"""Lets a side go on, with another turn if true, and gives its next message."""


class RevisionError(Exception):
    """There is no such revision, or today's code failed."""


class LackingError(Exception):
    """The earlier revision could not go on with a case."""


@dataclass(frozen=True)
class Comparison:
    """`now` and `earlier` have the seconds of each pair of turns."""

    work: str
    clock: str
    now: list[float]
    earlier: list[float]

    @property
    def ratios(self) -> list[float]:
        """Quartiles, pair by pair, because the machine's speed changes less within a pair than between."""
        pairs = zip(self.now, self.earlier, strict=True)
        return statistics.quantiles([now / earlier for now, earlier in pairs], method="inclusive")


@contextmanager
def exported(revision: str) -> Iterator[Path]:
    """A temporary folder with the revision's files."""
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", "--end-of-options", revision], capture_output=True
    )
    if archive.returncode:
        raise RevisionError(f"git cannot export {revision}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder).resolve()


def compare(case: str, now: Path, earlier: Path, hmd: Path | None) -> Iterator[Comparison]:
    """Each time that the module `case` takes, under the label of the next result that it yields."""
    with _side(case, now, hmd, RevisionError) as ours, _side(case, earlier, hmd, LackingError) as theirs:
        timed: list[Comparison] = []
        while (message := ours(False))[0] != "end":
            kind, text = message
            if (answer := theirs(False)) != message:
                raise LackingError(f"it came to {answer} where today's code came to {message}")
            if kind == "work":
                timed.append(_take_turns(text, ours, theirs))
                continue
            for number, each in enumerate(timed, 1):
                part = each.work or (f"{number} of {len(timed)}" if len(timed) > 1 else "")
                yield replace(each, work=f"{text} ({part})" if part else text)
            timed = []


def _take_turns(name: str, *sides: _Side) -> Comparison:
    turns: dict[_Side, list[Turn]] = {side: [] for side in sides}
    deadline = time.monotonic() + _SECONDS
    for number in range(_MOST_TURNS):
        if number >= _FEWEST_TURNS and time.monotonic() > deadline:
            break
        # Each goes first in every other pair, so that a drift in the machine's speed favours neither.
        for side in reversed(sides) if number % 2 else sides:
            turns[side].append(Turn(*side(True)[1]))
    alone = all(turn.processor for taken in turns.values() for turn in taken)
    clock = "processor" if alone else "elapsed"
    return Comparison(name, clock, *([getattr(turn, clock) for turn in taken] for taken in turns.values()))


@contextmanager
def _side(case: str, tree: Path, hmd: Path | None, failure: type[Exception]) -> Iterator[_Side]:
    # These come before the installed project, here and in the services that a case starts.
    path = os.pathsep.join(map(str, (tree / "engine", tree / "service", ROOT)))
    environment = os.environ | {"PYTHONPATH": path, "PYTHONHASHSEED": "0"}
    near, far = multiprocessing.Pipe()
    command = [sys.executable, "-P", "-m", "benchmarks.side", str(far.fileno()), case, tree, hmd or ""]
    with subprocess.Popen(command, env=environment, pass_fds=[far.fileno()]), near:
        far.close()
        yield partial(_resume, near, failure)


def _resume(side: Connection, failure: type[Exception], turn: bool) -> tuple[str, Any]:
    try:
        side.send(turn)
        kind, content = side.recv()
    except (EOFError, ConnectionError):
        raise failure("its process stopped") from None
    if kind == "failure":
        raise failure(content)
    return kind, content
