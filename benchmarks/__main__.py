"""Run the cases on one thread, and print a Markdown table. Progress goes to standard error."""

import os
import pkgutil
import sys
import time
from importlib import import_module

# Set before numpy loads, and inherited by the peers.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

from benchmarks import cases, peers
from benchmarks.harness import Bench
from validation.inputs import HOW_TO_GET, MissingInputError, parser_with_hmd

_NAMES = [module.name for module in pkgutil.iter_modules(cases.__path__)]


def main() -> None:
    parser = parser_with_hmd("scripts/benchmark", __doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(_NAMES)}; by default all")
    parser.add_argument("--no-peers", action="store_true", help="time kappakeep alone")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(_NAMES):
        parser.error(f"there is no case named {unknown.pop()}")

    skipped = [peers.Peer(name, None, "--no-peers was given") for name in ("pyStMoMo", "gnm")]
    found = skipped if options.no_peers else [peers.pystmomo(), peers.gnm()]
    bench = Bench(options.hmd, *found)
    bench.left_out += [f"{peer.name}, because {peer.absence}" for peer in found if peer.command is None]
    if bench.hmd is None:
        absence = "real data, because --hmd was not given; synthetic data stands in"
        bench.left_out.append(f"{absence}. {HOW_TO_GET.removesuffix('.')}")

    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    chosen, start = options.cases or _NAMES, time.monotonic()
    for number, name in enumerate(chosen, 1):
        _progress(start, f"{name} ({number} of {len(chosen)})")
        for result in import_module(f"benchmarks.cases.{name}").measure(bench):
            met = "" if result.met is None else "yes" if result.met else "**no**"
            print(f"| {result.work} | {result.measured} | {result.target} | {met} |", flush=True)
    _progress(start, "done")
    for omission in bench.left_out:
        print(f"\nLeft out: {omission}.")


def _progress(start: float, stage: str) -> None:
    minutes, seconds = divmod(round(time.monotonic() - start), 60)
    print(f"[{minutes}:{seconds:02}] {stage}", file=sys.stderr, flush=True)


try:
    main()
except MissingInputError as error:
    sys.exit(str(error))
