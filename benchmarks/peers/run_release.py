"""For each line of input, value the benchmark's portfolio with the kappakeep that is first on the path."""

import json
import sys
import time

import numpy as np

import kappakeep as kk
from benchmarks.cases.release import figures, valuing


def main(_, path):
    cells = np.loadtxt(path, delimiter=",", skiprows=1)
    ages, years = (np.unique(column).astype(int) for column in cells.T[:2])
    value = valuing(kk.Surface(ages, years, *cells.T[2:].reshape(2, len(ages), len(years))))
    for _ in sys.stdin:
        start, found = time.perf_counter(), value()
        print(json.dumps({"seconds": time.perf_counter() - start, "figures": figures(found)}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
