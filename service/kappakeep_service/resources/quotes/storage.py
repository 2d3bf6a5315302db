"""A vintage with the death probabilities that some contracts settle on, as they were first published."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sqlalchemy as sa

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed
from kappakeep.index.forwards import Forward, KForward
from kappakeep.index.vintage import Vintage, fitted_probabilities
from kappakeep_service.platform.database.tables import vintages
from kappakeep_service.resources.fits import storage as fit_storage
from kappakeep_service.resources.indexes import storage as index_storage
from kappakeep_service.resources.publications import canonical, statements
from kappakeep_service.resources.publications import storage as publication_storage


def load(connection: sa.Connection, name: str, number: int | None, contracts: Sequence[Forward]) -> Vintage:
    vintage = index_storage.load(connection, name, number).vintage
    on_rates = (each for each in contracts if not isinstance(each, KForward))
    wanted = {year for each in on_rates for year in range(each.first_year, each.year + 1)}
    query = sa.select(*vintages.c["number", "last_year", "fit_id"]).filter_by(index_name=name)
    found: dict[int, Mapping[str, Floats]] = {}
    first = int(vintage.years[0])
    for row in connection.execute(query.order_by(vintages.c.number)).all()[: vintage.number]:
        if wanted.intersection(range(first, row.last_year + 1)):
            found |= _published(connection, name, row.number) or fitted_probabilities(
                fit_storage.load(connection, row.fit_id), first
            )
        first = row.last_year + 1
    return replace(vintage, death_probabilities=found)


def statements_on(
    connection: sa.Connection, name: str, vintage: Vintage
) -> Callable[[Noticed], dict[str, object]]:
    """For a result on the vintage: its `statements`, and its `notices` with a warning of each put first."""
    made = statements.concerning(vintage.number, statements.of(connection, name))
    return lambda result: {"statements": made, "notices": (*statements.notices_of(made), *result.notices)}


def _published(connection: sa.Connection, name: str, number: int) -> dict[int, Mapping[str, Floats]]:
    """Empty for a document that release 0.1.0 issued."""
    document = canonical.read(publication_storage.read(connection, name, number).document)
    new = document.get("death_probabilities", {"years": [], "q": {}})
    q = {population: np.array(rows, np.float64) for population, rows in new["q"].items()}
    return {year: {name: each[:, t] for name, each in q.items()} for t, year in enumerate(new["years"])}
