"""The published values. These rows are the index: they are what is served, and what an append holds fixed."""

from collections.abc import Mapping

import numpy as np
import sqlalchemy as sa

from kappakeep.core.arrays import Floats, read_only
from kappakeep.index.vintage import Vintage
from kappakeep_service.platform.database.tables import index_values


def read(connection: sa.Connection, name: str, series: list[str], years: list[int]) -> dict[str, Floats]:
    # As bytes, because a server with a low extra_float_digits would round floats sent as text.
    bits = sa.func.float8send(index_values.c.value)
    query = sa.select(index_values.c.series, index_values.c.year, bits).filter_by(index_name=name)
    stored = {(each, year): value for each, year, value in connection.execute(query)}
    return {each: _floats(b"".join(stored[each, year] for year in years)) for each in series}


def add(connection: sa.Connection, name: str, vintage: Vintage, published: Mapping[str, Floats]) -> None:
    """Insert the values that follow those already `published`."""
    _check_unmoved(vintage, published)
    new = [
        {"series": each, "year": int(vintage.years[t]), "value": float(values[t])}
        for each, values in vintage.period.items()
        for t in range(len(published.get(each, ())), len(values))
    ]
    connection.execute(index_values.insert().values(index_name=name, vintage=vintage.number), new)


def copy(connection: sa.Connection, source: str, last_vintage: int, name: str) -> None:
    kept = [column for column in index_values.c if column is not index_values.c.index_name]
    rows = sa.select(sa.literal(name), *kept).where(
        index_values.c.index_name == source, index_values.c.vintage <= last_vintage
    )
    connection.execute(index_values.insert().from_select([index_values.c.index_name, *kept], rows))


def _floats(big_endian: bytes) -> Floats:
    return read_only(np.frombuffer(big_endian, ">f8").astype(np.float64))


def _check_unmoved(vintage: Vintage, published: Mapping[str, Floats]) -> None:
    """The rows cannot change, but a fit that disagreed with them would forecast from another index."""
    period, fitted = vintage.period, vintage.fit.model.published(vintage.fit)
    if not (
        all(period[each][: len(old)].tobytes() == old.tobytes() for each, old in published.items())
        and all(period[each][-len(new) :].tobytes() == new.tobytes() for each, new in fitted.items())
    ):
        raise AssertionError(f"Vintage {vintage.number} moved a published value, so it was not stored.")
