"""Run the cases on one thread, and print a Markdown table. Progress goes to standard error."""

import os
import pkgutil
import statistics
import sys
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

# Set before numpy loads, and inherited by the peers.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

from benchmarks import cases, peers, revisions
from benchmarks.harness import Bench, duration
from validation.inputs import HOW_TO_GET, MissingInputError, parser_with_hmd

_NAMES = [module.name for module in pkgutil.iter_modules(cases.__path__)]
_MOST_RATIO = 1.05


def main() -> None:
    parser = parser_with_hmd("scripts/benchmark", __doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(_NAMES)}; by default all")
    parser.add_argument("--no-peers", action="store_true", help="time kappakeep alone")
    parser.add_argument("--beside", metavar="REV", help="time it beside this git revision, and not the peers")
    options = parser.parse_intermixed_args()
    if unknown := set(options.cases) - set(_NAMES):
        parser.error(f"there is no case named {unknown.pop()}")

    chosen = _with_progress(options.cases or _NAMES)
    if options.beside is None:
        left_out = _against_targets(chosen, options.hmd, options.no_peers)
    else:
        left_out = _beside_revision(chosen, options.hmd, options.beside)
    if options.hmd is None:
        absence = "real data, because --hmd was not given; synthetic data stands in"
        left_out.append(f"{absence}. {HOW_TO_GET}")
    for omission in left_out:
        print(f"\nLeft out: {omission.removesuffix('.')}.")


def _against_targets(chosen: Iterator[str], hmd: Path | None, no_peers: bool) -> list[str]:
    found = peers.absent("--no-peers was given") if no_peers else [peers.pystmomo(), peers.gnm()]
    bench = Bench(hmd, *found, with_peers=not no_peers)
    bench.left_out += [f"{peer.name}, because {peer.absence}" for peer in found if peer.command is None]
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for name in chosen:
        for result in import_module(f"benchmarks.cases.{name}").measure(bench):
            met = "" if result.met is None else "yes" if result.met else "**no**"
            print(f"| {result.work} | {result.measured} | {result.target} | {met} |", flush=True)
    return bench.left_out


def _beside_revision(chosen: Iterator[str], hmd: Path | None, revision: str) -> list[str]:
    left_out = []
    with revisions.exported(revision) as earlier:
        print(f"| Work | Now | {revision} | Ratio | Middle half | Turns | Clock | At most {_MOST_RATIO} |")
        print("|---" * 8 + "|")
        for name in chosen:
            rows = 0
            try:
                for each in revisions.compare(f"benchmarks.cases.{name}", revisions.ROOT, earlier, hmd):
                    print(_row(each), flush=True)
                    rows += 1
            except revisions.LackingError as error:
                part = "the rest of " if rows else ""
                left_out.append(f"{part}`{name}`, because {revision} cannot run it: {error}")
            except revisions.RevisionError as error:
                sys.exit(f"Today's code failed in {name}: {error}")
    return left_out


def _row(each: revisions.Comparison) -> str:
    low, ratio, high = each.ratios
    now, earlier = (duration(statistics.median(times)) for times in (each.now, each.earlier))
    return (
        f"| {each.work} | {now} | {earlier} | {ratio:.3f} | {low:.2f}–{high:.2f} | {len(each.now)} "
        f"| {each.clock} | {'yes' if ratio <= _MOST_RATIO else '**no**'} |"
    )


def _with_progress(names: list[str]) -> Iterator[str]:
    start = time.monotonic()
    for number, name in enumerate(names, 1):
        _progress(start, f"{name} ({number} of {len(names)})")
        yield name
    _progress(start, "done")


def _progress(start: float, stage: str) -> None:
    minutes, seconds = divmod(round(time.monotonic() - start), 60)
    print(f"[{minutes}:{seconds:02}] {stage}", file=sys.stderr, flush=True)


try:
    main()
except (MissingInputError, revisions.RevisionError) as error:
    sys.exit(str(error))
