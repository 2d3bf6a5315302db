"""The data, index, basis and book named `demo`. Users' programs read them, so they must not change."""

from datetime import date, timedelta

import sqlalchemy as sa

from kappakeep import create_book, synthetic_dataset
from kappakeep_service.resources.bases import storage as basis_storage
from kappakeep_service.resources.bases.schemas import NewBasis
from kappakeep_service.resources.books import storage as book_storage
from kappakeep_service.resources.datasets import storage as dataset_storage
from kappakeep_service.resources.indexes import operations, storage
from kappakeep_service.resources.indexes.schemas import NewIndex, NewYears

NAME = "demo"
_LATER_VINTAGES = 3


def store(connection: sa.Connection) -> None:
    dataset = dataset_storage.save(connection, synthetic_dataset(), NAME)
    # The last year is left for the user to append.
    first, *later = dataset.years[-_LATER_VINTAGES - 2 : -1]

    def men_until(year: int) -> dict[str, object]:
        return {"dataset_id": str(dataset.id), "population": "male", "year_range": (dataset.years[0], year)}

    request = {"name": NAME, "data": men_until(first), "model": {"type": "renshaw-haberman"}}
    operations.create_index(connection, NewIndex.model_validate(request), by=NAME)
    for year in later:
        operations.append_years(connection, NAME, NewYears.model_validate({"data": men_until(year)}), by=NAME)
    fit_id = str(storage.describe(connection, NAME).fit_id)
    basis_storage.save(connection, NewBasis.model_validate({"name": NAME, "base": {"fit_id": fit_id}}))
    book_storage.save(connection, create_book([_pensioner(number) for number in range(200)], NAME))


def _pensioner(number: int) -> dict[str, object]:
    return {
        "id": f"P{number + 1:03}",
        "date_of_birth": date(1960, 1, 1) - timedelta(days=41 * number),
        "amount": 4000 + 500 * (7 * number % 40),
        "frequency": 12,
        "escalation": 0.02,
        "section": "Works" if number % 3 else "Staff",
    }
