"""Mok, Tan, Zhang and Shi (2024), Tables 10, 12 and 13 again, from a plain solver that has the paper's
unwritten conventions. It is not kappakeep's. A BIC is shown as its difference from the paper's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import kappakeep as kk
from validation.figure import Figure, near
from validation.inputs import Inputs
from validation.mok import england
from validation.mok_sensitivity import DESIGNS, VARIANTS, Design

SLOW = True
_EDGE, _CONSTRAINTS = 5, 4
_ALL, _INNER = slice(None), slice(_EDGE, -_EDGE)
_TOLERANCE, _MOST_SWEEPS = 1e-6, 20_000


@dataclass(frozen=True)
class Conventions:
    """Those of the paper's figures. Each can be turned off, to show what it accounts for."""

    recentred_base: bool = True
    alpha_free_in_3c: bool = True
    one_new_cohort_in_3c: bool = True
    departed_years_counted: bool = True


@dataclass(frozen=True)
class _Parameters:
    alpha: np.ndarray
    beta: np.ndarray
    beta2: np.ndarray
    kappa: np.ndarray
    gamma: np.ndarray


def figures(inputs: Inputs) -> Iterator[Figure]:
    for name, design in DESIGNS.items():
        worst = max(np.abs(differences(inputs, design, each, Conventions())).max() for each in VARIANTS)
        yield near(f"{name}: the worst of {3 * len(design.spans)} BICs", 0, worst, by=1)
    design = DESIGNS["Base 1951–1995"]
    for variant, mape in zip(VARIANTS, design.mapes, strict=True):
        ours = _one_year_mape(inputs, design, _chain(inputs, design, variant, Conventions()))
        yield near(f"Base 1951–1995, {variant}: MAPE (%)", mape, ours, by=0.15)
    for name, label, changed in (
        ("Base 1951–1995", "with α kept", Conventions(alpha_free_in_3c=False)),
        ("Base 1951–1995", "from kappakeep's base fit", Conventions(recentred_base=False)),
        ("50-year window", "with α kept", Conventions(alpha_free_in_3c=False)),
        ("50-year window", "counting only the window's years", Conventions(departed_years_counted=False)),
        ("Every 5 years", "estimating every new cohort", Conventions(one_new_cohort_in_3c=False)),
    ):
        last = differences(inputs, DESIGNS[name], "3c", changed)[-1]
        yield Figure(f"{name}: 3c's last BIC, {label}", 0, last, None, "One convention is turned off.")


def differences(inputs: Inputs, design: Design, variant: str, conventions: Conventions) -> np.ndarray:
    """This solver's BICs less the published ones."""
    counted = variant != "3a" and conventions.departed_years_counted
    bics = [
        _bic(england(inputs, first, last).surface(), found, first - design.first if counted else 0)
        for (first, last), found in zip(
            design.spans, _chain(inputs, design, variant, conventions), strict=True
        )
    ]
    return np.subtract(bics, design.bics[VARIANTS.index(variant)])


def _chain(inputs: Inputs, design: Design, variant: str, conventions: Conventions) -> list[_Parameters]:
    if variant == "3a":
        return [_full_fit(inputs, span) for span in design.spans]
    base, *later = design.spans
    chain = [_full_fit(inputs, base) if conventions.recentred_base else _optimum(inputs, base)]
    step, leaving = design.step, design.step if design.window else 0
    for span in later:
        before = chain[-1]
        kappa = np.r_[before.kappa[leaving:], np.full(step, before.kappa[-1])]
        gamma = np.r_[before.gamma[leaving:], np.zeros(step)]
        free = {"beta": _ALL, "beta2": _ALL, "gamma": _INNER, "kappa": slice(-step, None)}
        if variant == "3b":
            gamma[:_EDGE] = 0
        else:
            free["gamma"] = slice(-_EDGE - (1 if conventions.one_new_cohort_in_3c else step), -_EDGE)
            if conventions.alpha_free_in_3c:
                free["alpha"] = _ALL
        chain.append(
            _solve(england(inputs, *span).surface(), replace(before, kappa=kappa, gamma=gamma), free)
        )
    return chain


def _one_year_mape(inputs: Inputs, design: Design, chain: list[_Parameters]) -> float:
    """κ goes on by its mean step, and the cohorts that have no γ stay at 0."""
    errors = []
    for (_, last), found in zip(design.spans, chain, strict=True):
        if last < 2016:
            surface = england(inputs, last + 1, last + 1).surface()
            kappa, gamma = found.kappa[-1:] + np.diff(found.kappa).mean(), np.r_[found.gamma, 0]
            ahead = replace(found, kappa=kappa, gamma=gamma[-len(surface.ages) :])
            errors.append(_expected(surface, ahead, _cohorts(surface)) / surface.deaths - 1)
    return 100 * np.abs(errors).mean()


def _optimum(inputs: Inputs, span: tuple[int, int]) -> _Parameters:
    """kappakeep's fit: the maximum of the likelihood, given Σγ = 0."""
    found = kk.fit(england(inputs, *span), kk.RenshawHaberman()).parameters
    return _Parameters(**found.age, **found.period, gamma=np.nan_to_num(found.cohort["gamma"]))


@cache
def _full_fit(inputs: Inputs, span: tuple[int, int]) -> _Parameters:
    """Where the sweeps come to rest if they subtract the mean of γ and of κ after each step.

    With γ at 0 on the edges, that subtraction changes the rates, so they rest short of the maximum, at a
    point that depends on the order of the steps.
    """
    free = {"alpha": _ALL, "beta": _ALL, "beta2": _ALL, "gamma": _INNER, "kappa": _ALL}
    return _solve(england(inputs, *span).surface(), _optimum(inputs, span), free, ("gamma", "kappa"))


def _solve(
    surface: kk.Surface, start: _Parameters, free: dict[str, slice], centred: tuple[str, ...] = ()
) -> _Parameters:
    """Newton steps on the `free` part of one group at a time, in their order, until the likelihood rests."""
    found = _Parameters(**{name: values.copy() for name, values in vars(start).items()})
    (ages, years), cohorts = np.indices(surface.deaths.shape), _cohorts(surface)
    expected, before = _expected(surface, found, cohorts), -math.inf
    for _ in range(_MOST_SWEEPS):
        for name, part in free.items():
            place, slope = {
                "alpha": (ages, 1),
                "beta": (ages, found.kappa),
                "beta2": (ages, found.gamma[cohorts]),
                "kappa": (years, found.beta[:, None]),
                "gamma": (cohorts, found.beta2[:, None]),
            }[name]
            score = np.bincount(place.ravel(), ((surface.deaths - expected) * slope).ravel())
            information = np.bincount(place.ravel(), (expected * slope**2).ravel())
            values = getattr(found, name)[part]
            values += score[part] / information[part]
            if name in centred:
                values -= values.mean()
            expected = _expected(surface, found, cohorts)
        now = (surface.deaths * np.log(expected) - expected).sum()
        if abs(now - before) < _TOLERANCE:
            return found
        before = now
    raise RuntimeError(f"The sweeps did not come to rest on the years to {surface.years[-1]}.")


def _cohorts(surface: kk.Surface) -> np.ndarray:
    return surface.years - surface.ages[:, None] - surface.cohorts[0]


def _expected(surface: kk.Surface, found: _Parameters, cohorts: np.ndarray) -> np.ndarray:
    period, cohort = np.outer(found.beta, found.kappa), found.beta2[:, None] * found.gamma[cohorts]
    return surface.exposures * np.exp(found.alpha[:, None] + period + cohort)


def _bic(surface: kk.Surface, found: _Parameters, more_parameters: int = 0) -> float:
    deaths, expected = surface.deaths, _expected(surface, found, _cohorts(surface))
    likelihood = (deaths * np.log(expected) - expected - np.vectorize(math.lgamma)(deaths + 1)).sum()
    count = sum(map(len, vars(found).values())) - 2 * _EDGE - _CONSTRAINTS + more_parameters
    return -2 * likelihood + count * math.log(deaths.size)
