"""One revision's side of `--beside`: a process that runs a case, and times work only when it is told to.

It sends `("work", name)` for each piece of work, then a `Turn` for each true answer, and `("row", label)` for
each result. After every message it waits, so that it never works while the other side is being timed.
"""

import resource
import statistics
import sys
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import psutil

_TURN_SECONDS = 0.02


class Turn(NamedTuple):
    """Seconds for one run. `processor` is None if other processes took part, whose time it would miss."""

    elapsed: float
    processor: float | None


def _turn(measure: Callable[[], float]) -> Turn:
    reaped, runs = resource.getrusage(resource.RUSAGE_CHILDREN), []
    deadline = time.perf_counter() + _TURN_SECONDS
    while not runs or time.perf_counter() < deadline:
        start = time.process_time()
        runs.append((measure(), time.process_time() - start))
    elapsed, processor = map(statistics.median, zip(*runs, strict=True))
    alone = resource.getrusage(resource.RUSAGE_CHILDREN) == reaped and not _has_children()
    return Turn(elapsed, processor if alone else None)


def _has_children() -> bool:
    """multiprocessing's tracker outlives its pools, and does no work."""
    return any("resource_tracker" not in " ".join(child.cmdline()) for child in psutil.Process().children())


def _run(ask: Callable[[str, Any], bool], case: str, tree: Path, hmd: Path | None) -> None:
    if not Path(find_spec("kappakeep").origin).is_relative_to(tree):
        raise ImportError("it has no engine/kappakeep")
    # Imported here, so that an engine which cannot be loaded is reported like any other failure.
    from benchmarks import harness, peers

    def in_turns(measure: Callable[[], float], name: str) -> float:
        wanted = ask("work", name)
        while wanted:
            turn = _turn(measure)
            wanted = ask("turn", tuple(turn))
        return turn.elapsed

    harness.in_turns = in_turns
    bench = harness.Bench(hmd, *peers.absent("--beside was given"), only_times=True)
    for result in import_module(case).measure(bench):
        ask("row", result.work)


def main() -> None:
    descriptor, case, tree, hmd = sys.argv[1:]
    with Connection(int(descriptor)) as referee:

        def ask(kind: str, content: Any) -> bool:
            referee.send((kind, content))
            return referee.recv()

        try:
            referee.recv()
            _run(ask, case, Path(tree), Path(hmd) if hmd else None)
            referee.send(("end", ""))
        except (EOFError, ConnectionError) as error:
            # Either the referee has hung up, and the case has stopped its services on the way here, or one
            # of those services has.
            if not referee.poll():
                referee.send(("failure", repr(error)))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = traceback.format_exception_only(error)[0].strip()
            referee.send(("failure", f"{cause} ({Path(place.filename).name}, line {place.lineno})"))


if __name__ == "__main__":
    main()
