"""python -m benchmarks.overload [refusals|crowds|jobs] [words in a case's name …]"""

import sys
import tempfile
from pathlib import Path

from benchmarks.overload import crowds, jobs, refusals
from benchmarks.overload.trial import Trial
from benchmarks.serving import serving

_PARTS = {"refusals": refusals, "crowds": crowds, "jobs": jobs}


def main(arguments: list[str]) -> None:
    words = [each for each in arguments if each not in _PARTS] or [""]
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=1) as service:
        trial = Trial(service)
        for part in [_PARTS[each] for each in arguments if each in _PARTS] or _PARTS.values():
            print(f"\n{part.__doc__}")
            for name in (each for each in part.CASES if any(word in each for word in words)):
                print(f"{name:<48}{part.run(trial, name)}", flush=True)


main(sys.argv[1:])
