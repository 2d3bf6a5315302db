"""Grouping populations whose mortality is alike (Wang, Pantelous and Vahid, 2021)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from pydantic import Field

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, info
from kappakeep.core.options import Options
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.data.dataset import Data, Dataset, as_dataset
from kappakeep.data.surface import labels_of
from kappakeep.solvers.signs import leading_signs

_EXPLAINED = 0.95
_DEATHS_FOR_NONE = 0.5

Group = tuple[str, ...]


class ClusterOptions(Options):
    groups: int = Field(2, ge=1)
    """How many groups the tree is cut into, at most one a population."""


@dataclass(frozen=True)
class Merge:
    """Two groups become one. `height` is Ward's distance between them, in log rates."""

    left: Group
    right: Group
    height: float


@dataclass(frozen=True, eq=False)
class Clustering(Noticed, Plotted):
    """`tree` lists the merges from the nearest pair up. Populations stay in the data's order throughout.

    `explained` is each kept component's share of the variance, and `scores` each population's place on them.
    """

    groups: tuple[Group, ...]
    tree: tuple[Merge, ...]
    explained: Floats
    scores: Mapping[str, Floats]


@public(ClusterOptions)
def cluster(data: Data, **options: Any) -> Clustering:
    """Ward's linkage on the principal components that explain 95% of the variance between log-rate surfaces.

    >>> north, south = kk.synthetic_dataset(seed=1), kk.synthetic_dataset(seed=2)
    >>> data = {"north": north.surface("male"), "south": south.surface("male")}
    >>> kk.cluster(kk.Dataset(data | {"women": north.surface("female")}), groups=2).groups
    (('north', 'south'), ('women',))
    """
    dataset, count = as_dataset(data), ClusterOptions(**options).groups
    names = list(dataset.populations)
    _check_enough(len(names), count)
    log_rates, notices = _log_rates(dataset)
    scores, explained = _components(log_rates)
    tree = tuple(_merges(names, scipy.cluster.hierarchy.linkage(scores, "ward")))
    return Clustering(
        groups=_cut(names, tree[: len(names) - count]),
        tree=tree,
        explained=explained,
        scores=dict(zip(names, scores, strict=True)),
        notices=(*dataset.notices, *notices),
    )


def _check_enough(populations: int, groups: int) -> None:
    if populations < 2:
        raise InputError(
            "too_few_populations",
            "Clustering needs two or more populations, and the data has only one. Name several in "
            "populations, or combine several datasets.",
        )
    if groups > populations:
        raise InputError(
            "invalid_option", f"groups is {groups}, but there are {populations} populations. Ask for fewer."
        )


def _log_rates(data: Dataset) -> tuple[Floats, list[Notice]]:
    """`[population, cell]`, over the cells that every population has."""
    surfaces, notices = list(data.populations.values()), []
    shared = np.min([surface.cell_weights for surface in surfaces], axis=0) > 0
    if not shared.any():
        raise InputError(
            "sparse_data",
            "There is no cell for which every population has data. Leave out those that lack it, or choose "
            "other ages or years.",
        )
    if not shared.all():
        notices.append(
            info(
                "cells_not_shared",
                f"Left out {(~shared).sum()} cells that some population lacks: "
                f"{surfaces[0].name_cells(~shared)}.",
                *labels_of(surfaces[0], ~shared),
            )
        )
    rows = []
    for name, surface in data.populations.items():
        if (none := shared & (surface.deaths == 0)).any():
            notices.append(
                info(
                    "half_deaths",
                    f"In population '{name}': ln 0 does not exist, so half a death stands in for none in "
                    f"{none.sum()} cells: {surface.name_cells(none)}.",
                    *labels_of(surface, none),
                )
            )
        deaths = np.where(none, _DEATHS_FOR_NONE, surface.deaths)
        rows.append(np.log(deaths[shared]) - np.log(surface.central_exposures[shared]))
    return np.array(rows), notices


def _components(log_rates: Floats) -> tuple[Floats, Floats]:
    """The scores and their shares of the variance. Cells are centred but not scaled: they have one unit."""
    axes, sizes, _ = np.linalg.svd(log_rates - log_rates.mean(axis=0), full_matrices=False)
    shares = sizes**2 / (sizes @ sizes) if sizes.any() else np.ones(1)
    count = int(np.searchsorted(shares.cumsum(), _EXPLAINED)) + 1
    # A component's sign is arbitrary, so fix it: the first population is never on the negative side.
    return (axes * sizes * leading_signs(axes.T))[:, :count], shares[:count]


def _merges(names: Sequence[str], steps: Floats) -> Iterator[Merge]:
    """SciPy numbers the populations first, and then each merge."""
    members = [[position] for position in range(len(names))]
    for one, other, height, _ in steps:
        left, right = sorted([members[int(one)], members[int(other)]])
        members.append(sorted(left + right))
        yield Merge(tuple(names[i] for i in left), tuple(names[i] for i in right), float(height))


def _cut(names: Sequence[str], merges: Sequence[Merge]) -> tuple[Group, ...]:
    group_of: dict[str, Group] = {name: (name,) for name in names}
    for merge in merges:
        joined = tuple(sorted(merge.left + merge.right, key=names.index))
        group_of |= dict.fromkeys(joined, joined)
    return tuple(dict.fromkeys(group_of.values()))
