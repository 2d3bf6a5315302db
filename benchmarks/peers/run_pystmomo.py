"""For each line of input, time a task in pyStMoMo, through its documented interface and defaults."""

import json
import statistics
import sys
import time
import warnings
from functools import partial

import numpy as np
import pystmomo

REPLICATES = 50


def timed(work):
    times = []
    # The first run after a wait finds the processor's caches cold, so it must not stand for short work.
    while sum(times) < 0.1 or (len(times) < 3 and times[0] < 4):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def main(task, path):
    cells = np.loadtxt(path, delimiter=",", skiprows=1)
    ages, years = (np.unique(column).astype(int) for column in cells.T[:2])
    deaths, exposures = (column.reshape(len(ages), len(years)).copy() for column in cells.T[2:])

    # By default it would leave out the corner cohorts, which Lee–Carter has no reason to do.
    weights = np.ones_like(deaths)
    fits = {
        "lee-carter": lambda: pystmomo.lc().fit(deaths, exposures, ages=ages, years=years, wxt=weights),
        "renshaw-haberman": lambda: pystmomo.rh().fit(deaths, exposures, ages=ages, years=years),
    }
    fit = fits["lee-carter"]()
    on_fit = {
        "simulate": partial(pystmomo.simulate, fit, nsim=10_000, h=25, seed=0),
        "bootstrap": partial(pystmomo.semiparametric_bootstrap, fit, nboot=REPLICATES, seed=0),
    }
    for _ in sys.stdin:
        if task in fits:
            seconds, fit = timed(fits[task])
        else:
            seconds = timed(on_fit[task])[0] / (REPLICATES if task == "bootstrap" else 1)
        found = {"deviance": float(fit.deviance), "converged": bool(fit.converged), "cells": int(fit.nobs)}
        print(json.dumps({"seconds": seconds, **found}), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
