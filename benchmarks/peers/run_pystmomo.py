"""Time one task in pyStMoMo, through its documented interface and with its defaults."""

import json
import statistics
import sys
import time
import warnings

import numpy as np
import pystmomo

REPLICATES = 50


def timed(work):
    times = []
    # One slow first run must not stand for short work.
    while sum(times) < 2 or (len(times) < 3 and times[0] < 4):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def main(task, path):
    cells = np.loadtxt(path, delimiter=",", skiprows=1)
    ages, years = (np.unique(column).astype(int) for column in cells.T[:2])
    deaths, exposures = (column.reshape(len(ages), len(years)).copy() for column in cells.T[2:])

    if task == "renshaw-haberman":
        seconds, fit = timed(lambda: pystmomo.rh().fit(deaths, exposures, ages=ages, years=years))
    else:
        # By default it would leave out the corner cohorts, which Lee–Carter has no reason to do.
        weights = np.ones_like(deaths)
        seconds, fit = timed(
            lambda: pystmomo.lc().fit(deaths, exposures, ages=ages, years=years, wxt=weights)
        )
    if task == "simulate":
        seconds, _ = timed(lambda: pystmomo.simulate(fit, nsim=10_000, h=25, seed=0))
    if task == "bootstrap":
        seconds = (
            timed(lambda: pystmomo.semiparametric_bootstrap(fit, nboot=REPLICATES, seed=0))[0] / REPLICATES
        )
    found = {"deviance": float(fit.deviance), "converged": bool(fit.converged), "cells": int(fit.nobs)}
    print(json.dumps({"seconds": seconds, **found}))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
