"""Deaths and exposures stored under their hash, so that whatever used them keeps them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notices
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.database.connection import lock
from kappakeep_service.platform.database.packing import pack, unpack
from kappakeep_service.platform.database.rows import Row, by_id
from kappakeep_service.platform.database.tables import datasets, fits, snapshots, vintages

_A_FETCHED_BYTE = Cost(5e-6)
_A_STORED_BYTE = Cost(4e-6, 2e-8)  # With whatever is made of it: residuals, say, and their JSON.


def save(connection: sa.Connection, data: Dataset) -> str:
    """Store the numbers unless they are already there, and return their hash."""
    # The lock keeps `release` away until the row that will refer to this snapshot is committed.
    lock(connection, data.sha256, shared=True)
    connection.execute(insert(snapshots).on_conflict_do_nothing(), {"sha256": data.sha256, **columns(data)})
    return data.sha256


def release(connection: sa.Connection, sha256: str) -> None:
    """Delete the numbers if nothing refers to them any more."""
    lock(connection, sha256)
    unused = [~sa.exists().where(table.c.data_sha256 == sha256) for table in (datasets, fits, vintages)]
    connection.execute(snapshots.delete().where(snapshots.c.sha256 == sha256, *unused))


def older_of(data: Dataset) -> dict[str, Floats]:
    """The ages that a selection cut off are not in its hash, so whatever needs them stores them itself."""
    return {name: each.older for name, each in data.populations.items() if each.older is not None}


def with_older(data: Dataset, older: Mapping[str, Floats]) -> Dataset:
    """They may cover only the last years, as the fit of an index with a window does."""
    populations = dict(data.populations)
    for name, counts in older.items():
        before = len(data.years) - counts.shape[2]
        populations[name] = populations[name].with_older(np.pad(counts, ((0, 0), (0, 0), (before, 0))))
    return replace(data, populations=populations)


def columns(data: Dataset, older: Mapping[str, Floats] | None = None) -> dict[str, Any]:
    """A snapshot's `layout` and `arrays`. Only a row that is not shared can hold `older` too."""
    matrices = [
        matrix
        for surface in data.populations.values()
        for matrix in (surface.deaths, surface.exposures, surface.weights)
        if matrix is not None
    ]
    if not older:
        return {"layout": _layout(data), "arrays": pack(matrices)}
    return {"layout": _layout(data) | {"older": list(older)}, "arrays": pack([*matrices, *older.values()])}


def claim_fetching(connection: sa.Connection, table: sa.Table, noun: str, identifier: str | UUID) -> None:
    """For the numbers of a dataset or a fit, whose size Postgres knows without reading them."""
    query = sa.select(table.c.id, sa.func.octet_length(snapshots.c.arrays)).join_from(table, snapshots)
    claim(_A_FETCHED_BYTE * by_id(connection, query, noun, identifier)[1])


def restore(row: Row, notices: Notices = ()) -> Dataset:
    """The data in a row that has a snapshot's `layout` and `arrays`."""
    claim(_A_STORED_BYTE * len(row.arrays))
    axes, matrices = coverage(row), iter(unpack(row.arrays))
    data = Dataset(
        {
            name: Surface(
                axes["ages"],
                axes["years"],
                deaths=next(matrices),
                exposures=next(matrices),
                weights=next(matrices) if traits["weighted"] else None,
                exposure_type=traits["exposure_type"],
                open_age=traits["open_age"],
            )
            for name, traits in row.layout["populations"].items()
        },
        notices=notices,
    )
    return with_older(data, dict(zip(row.layout.get("older", ()), matrices, strict=True)))


def coverage(row: Row) -> dict[str, Any]:
    """The ages, years and populations in a row that has a snapshot's `layout`."""
    (youngest, oldest), (first, last) = row.layout["age_range"], row.layout["year_range"]
    populations = row.layout["populations"]
    return {
        "ages": list(range(youngest, oldest + 1)),
        "years": list(range(first, last + 1)),
        "populations": list(populations),
        "open_age": any(traits["open_age"] for traits in populations.values()),
    }


def _layout(data: Dataset) -> dict[str, Any]:
    return {
        "age_range": data.ages[[0, -1]].tolist(),
        "year_range": data.years[[0, -1]].tolist(),
        "populations": {
            name: {
                "exposure_type": surface.exposure_type,
                "open_age": bool(surface.open_age),
                "weighted": surface.weights is not None,
            }
            for name, surface in data.populations.items()
        },
    }
