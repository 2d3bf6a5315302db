"""A made-up nation and its regions: fits to compare, populations to cluster, and two indexes."""

from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa

import kappakeep as kk
from kappakeep_service.resources.datasets import storage as datasets
from kappakeep_service.resources.fits import storage as fits
from kappakeep_service.resources.indexes import operations, storage, yearly
from kappakeep_service.resources.indexes.schemas import NewIndex, NewStaged, NewYears
from kappakeep_service.resources.publications.schemas import NewStatement
from kappakeep_service.resources.statements import operations as statements

BY = "demo"
INDEXES = _NATIONAL, _CORRECTED = "synthetic-national", "synthetic-corrected"

_FIRST, _LAST = 1986, 2025
# Each region's death rates over the nation's in the last year, and the yearly growth of that ratio.
_REGIONS = {
    "North": (1.22, 0.004),
    "Moors": (1.17, 0.003),
    "Valleys": (1.14, 0.004),
    "Coast": (0.92, -0.001),
    "Downs": (0.86, -0.002),
    "Capital": (0.88, -0.005),
}
_REGION_SHARE = 1 / len(_REGIONS)


def store(connection: sa.Connection) -> str:
    """Return the id of the national index's fit, which has both sexes."""
    nation = kk.synthetic_dataset(year_range=(_FIRST, _LAST), seed=1)
    regions_id = datasets.save(connection, _regions_of(nation), "Synthetic regions, men").id
    nation_id = datasets.save(connection, nation, "Synthetic nation").id
    men = nation.select("male", year_range=(_FIRST, _LAST - 1))
    for label, model in {"Lee–Carter": kk.LeeCarter(), "CBD": kk.CBD(), "APC": kk.APC()}.items():
        fits.save(connection, kk.fit(men, model), [nation_id], f"Synthetic men, {label}")
    _store_corrected(connection, regions_id)
    _store_awaiting_approval(connection, nation_id)
    return str(storage.describe(connection, _NATIONAL).fit_id)


def _regions_of(nation: kk.Dataset) -> kk.Dataset:
    men, generator = nation.surface("male"), np.random.default_rng(2)

    def region(level: float, growth: float) -> kk.Surface:
        expected = _REGION_SHARE * men.deaths * level * np.exp(growth * (men.years - _LAST))
        exposures = np.round(_REGION_SHARE * men.exposures, 2)
        return kk.Surface(men.ages, men.years, generator.poisson(expected), exposures)

    return kk.Dataset({name: region(*each) for name, each in _REGIONS.items()}, notices=nation.notices)


def _until(year: int, dataset_id: UUID, *populations: str) -> dict[str, Any]:
    data = {"dataset_id": str(dataset_id), "populations": populations, "year_range": (_FIRST, year)}
    return {"data": data}


def _store_corrected(connection: sa.Connection, dataset_id: UUID) -> None:
    first = _until(_LAST - 2, dataset_id, "North") | {"name": _CORRECTED, "model": {"type": "lee-carter"}}
    operations.create_index(connection, NewIndex.model_validate(first), BY)
    second = NewYears.model_validate(_until(_LAST - 1, dataset_id, "North"))
    operations.append_years(connection, _CORRECTED, second, BY)
    reason = f"A synthetic example of a correction: suppose that some deaths of {_LAST - 1} came in late."
    statements.make(connection, _CORRECTED, NewStatement(kind="correction", vintage=2, reason=reason), BY)


def _store_awaiting_approval(connection: sa.Connection, dataset_id: UUID) -> None:
    first = _until(_LAST - 1, dataset_id, "male", "female") | {"name": _NATIONAL, "requires_approval": True}
    operations.create_index(connection, NewIndex.model_validate(first), BY)
    staged = NewStaged.model_validate(_until(_LAST, dataset_id, "male", "female"))
    yearly.stage(connection, _NATIONAL, staged, BY, None)
