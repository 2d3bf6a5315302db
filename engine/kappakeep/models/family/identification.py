"""Whether a declaration settles its parameters, and which of its constraints a recalibration still needs.

Both are read from the null space of the predictor's Jacobian, at random parameters on a complete surface.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.data.surface import Surface
from kappakeep.models.family.declaration import Age, Cohort, Declared, EdgeCells, loading_name
from kappakeep.models.family.layout import lay_out
from kappakeep.models.family.posing import pose
from kappakeep.solvers.terms import Term, positions

# The null space no longer changes once there are this many years besides those that the edges take.
_TRIAL_YEARS = 16
_NULL_EIGENVALUE, _NULL_OVERLAP = 1e-12, 1e-5


@dataclass(frozen=True)
class _Trial:
    """Equal for declarations that say the same, so that refits and resamples share one analysis."""

    declared: Sequence[Declared] = field(compare=False)
    wording: tuple[object, ...]
    ages: int
    years: int
    edges: tuple[int, EdgeCells] | None
    keep: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Freedom:
    """The changes that leave the predictor as it is, and how far each breaks each restriction."""

    names: list[str]  # [parameter]
    directions: Floats  # [parameter, direction]
    constraints: dict[tuple[str, int], Floats]  # by series and degree, [direction]
    gauges: list[Floats]  # [direction]


def check_identified(
    declared: Sequence[Declared], surface: Surface, edges: tuple[int, EdgeCells] | None
) -> None:
    loose, overdone = _faults(_trial(declared, surface, edges, ()))
    if loose:
        raise InputError(
            "not_identified",
            f"The model is not identified on ages {span(surface.ages)} and years {span(surface.years)}: "
            f"{listed(loose)} can change with no change in the rates. Give more ages or years, or use fewer "
            "terms. In a model of your own, a series may lack a NoTrend constraint.",
        )
    if overdone:
        raise InputError(
            "invalid_model",
            "A series with an estimated loading can be mixed into the other series on its axis, so it needs "
            "every NoTrend constraint that they have. Add those to it, or take them from the others.",
        )


def with_needed_constraints(
    declared: Sequence[Declared], surface: Surface, keep: tuple[str, ...]
) -> list[Declared]:
    """Without the constraints whose work the kept groups do. Zeros at the edges count for nothing here."""
    if not any(isinstance(term, Cohort) and term.constraints for term in declared):
        return list(declared)
    needed = _needed(_trial(declared, surface, (0, "drop"), keep))
    return [
        term
        if isinstance(term, Age)
        else replace(term, constraints=[c for c in term.constraints if (term.name, c.degree) in needed])
        for term in declared
    ]


def _trial(
    declared: Sequence[Declared], surface: Surface, edges: tuple[int, EdgeCells] | None, keep: tuple[str, ...]
) -> _Trial:
    years = len(surface.years)
    times = {term.name: np.full(years, term.times) for term in declared if isinstance(term, Age)}
    if not any((each != each[0]).any() for each in times.values()):
        years = min(years, _TRIAL_YEARS + 2 * (edges[0] if edges else 0))
    terms = [Age(term.name, times[term.name][:years]) if isinstance(term, Age) else term for term in declared]
    wording = tuple(
        (term.name, np.asarray(term.times).tobytes())
        if isinstance(term, Age)
        else (term.name, type(term), np.asarray(term.loading).tobytes(), tuple(term.constraints))
        for term in terms
    )
    return _Trial(terms, wording, len(surface.ages), years, edges, keep)


@lru_cache(maxsize=256)
def _faults(trial: _Trial) -> tuple[tuple[str, ...], bool]:
    """The parameters that nothing settles, and whether some gauge would be a real restriction."""
    freedom = _freedom(trial)
    constraints = list(freedom.constraints.values())
    left = _unseen(freedom, constraints + freedom.gauges)
    moved = np.abs(freedom.directions @ left).max(axis=1, initial=0) > _NULL_OVERLAP
    loose = dict.fromkeys(name for name, moves in zip(freedom.names, moved, strict=True) if moves)
    return tuple(loose), _unseen(freedom, constraints).shape[1] - left.shape[1] < len(freedom.gauges)


@lru_cache(maxsize=256)
def _needed(trial: _Trial) -> frozenset[tuple[str, int]]:
    freedom = _freedom(trial)
    rows, needed = list(freedom.gauges), set()
    for key in sorted(freedom.constraints, key=lambda key: key[1]):
        if _unseen(freedom, [*rows, freedom.constraints[key]]).shape[1] < _unseen(freedom, rows).shape[1]:
            rows.append(freedom.constraints[key])
            needed.add(key)
    return frozenset(needed)


def _unseen(freedom: _Freedom, rows: list[Floats]) -> Floats:
    """A basis of the directions that the rows leave open."""
    _, sizes, axes = np.linalg.svd(np.array(rows).reshape(len(rows), freedom.directions.shape[1]))
    basis: Floats = axes[int((sizes > _NULL_OVERLAP).sum()) :].T
    return basis


def _freedom(trial: _Trial) -> _Freedom:
    terms, cells = _random_terms(trial)
    blocks, names = _jacobian(trial.declared, terms, cells)
    jacobian = sparse.hstack(blocks)
    gram = (jacobian.T @ jacobian).toarray()
    scale = np.where(gram.diagonal() > 0, gram.diagonal(), 1.0) ** -0.5
    sizes, axes = np.linalg.eigh(gram * scale * scale[:, None])
    directions = axes[:, sizes < _NULL_EIGENVALUE]

    def seen(name: str, row: Floats) -> Floats:
        own = np.array(names, dtype=np.str_) == name
        scaled = row * scale[own]
        overlap: Floats = scaled @ directions[own] / np.linalg.norm(scaled)
        return overlap

    constraints: dict[tuple[str, int], Floats] = {}
    gauges = []
    for each, term in zip(trial.declared, terms, strict=True):
        gauges += [seen(each.name, terms[k].series[term.free]) for k in term.gauges]
        if term.constraints is not None and not isinstance(each, Age):
            degrees = [c.degree for c in each.constraints if c.applies(trial.keep)]
            constraints |= {
                (each.name, d): seen(each.name, row) for d, row in zip(degrees, term.constraints, strict=True)
            }
    return _Freedom(names, directions, constraints, gauges)


def _random_terms(trial: _Trial) -> tuple[list[Term], Ints]:
    """The posed terms at parameters with no special relation between them, and the cells that are fitted."""
    ones, generator = np.ones((trial.ages, trial.years)), np.random.default_rng(0)
    surface = Surface(np.arange(trial.ages), 1 + np.arange(trial.years), ones, ones)
    layout = lay_out(surface, (), trial.edges, np.zeros(len(surface.cohorts), dtype=np.bool_))
    values, stored = {}, {}
    for term in trial.declared:
        if name := loading_name(term):
            values[name] = generator.normal(size=trial.ages)
        if not isinstance(term, Age):
            stored[term.name] = layout.has_gamma if isinstance(term, Cohort) else layout.ordinary
            values[term.name] = generator.normal(size=len(stored[term.name])) * stored[term.name]
    posed = pose(trial.declared, layout, values, trial.keep, stored)
    return [replace(term, series=term.constrained_series) for term in posed], np.argwhere(layout.weights)


def _jacobian(
    declared: Sequence[Declared], terms: Sequence[Term], cells: Ints
) -> tuple[list[sparse.csc_array], list[str]]:
    """One block of columns for each loading and each series, and the name of every free parameter."""
    x, t = cells.T
    blocks, names = [], []
    for each, term in zip(declared, terms, strict=True):
        ages = len(term.loading)
        place = positions(term.by_cohort, ages, int(t.max()) + 1)[x, t]
        for name, slopes, columns, free in (
            (loading_name(each), term.series[place], x, np.full(ages, term.free_loading)),
            (each.name, term.loading[x], place, term.free),
        ):
            block = sparse.csc_array((slopes, (np.arange(len(x)), columns)), shape=(len(x), len(free)))
            blocks.append(block[:, np.flatnonzero(free)])
            names += [str(name)] * int(free.sum())
    return blocks, names
