"""Something to look at on a first start."""

import sqlalchemy as sa

from kappakeep import synthetic_dataset
from kappakeep_service.platform.database.connection import transaction
from kappakeep_service.resources.datasets import storage as dataset_storage
from kappakeep_service.resources.indexes import operations, storage
from kappakeep_service.resources.indexes.schemas import NewIndex, NewYears

_NAME = "demo"
_LATER_VINTAGES = 3


def load_demo(database_url: str) -> None:
    """Store a synthetic dataset and an index of its men, unless an index named `demo` exists."""
    with transaction(database_url) as connection:
        storage.take_turn(connection, _NAME)
        if not storage.namesake(connection, _NAME):
            _create(connection)


def _create(connection: sa.Connection) -> None:
    dataset = dataset_storage.save(connection, synthetic_dataset(), _NAME)
    # The last year is left for the user to append.
    first, *later = dataset.years[-_LATER_VINTAGES - 2 : -1]

    def men_until(year: int) -> dict[str, object]:
        return {"dataset_id": str(dataset.id), "population": "male", "year_range": (dataset.years[0], year)}

    request = {"name": _NAME, "data": men_until(first), "model": {"type": "renshaw-haberman"}}
    operations.create_index(connection, NewIndex.model_validate(request), by=_NAME)
    for year in later:
        operations.append_years(
            connection, _NAME, NewYears.model_validate({"data": men_until(year)}), by=_NAME
        )
