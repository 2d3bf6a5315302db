"""Tables in the database."""

from uuid import UUID

import sqlalchemy as sa

from kappakeep.basis.table import Select, Table
from kappakeep_service.platform.documents import with_nulls
from kappakeep_service.platform.named import Kind, Record, tables
from kappakeep_service.resources.tables import schemas


def _select(record: Record) -> Select | None:
    arrays = record.arrays
    return Select(arrays["select_ages"], arrays["select_rates"]) if "select_ages" in arrays else None


def _optional(_: sa.Connection, record: Record) -> dict[str, object]:
    select = _select(record)
    shown = select and {"ages": select.ages, "rates": with_nulls(select.rates)}
    return {"years": record.arrays.get("years"), "select": shown}


TABLES = Kind(tables.mortality_tables, schemas.Table, schemas.TableSummary, added=_optional)
describe = TABLES.describe


def save(connection: sa.Connection, table: Table) -> schemas.Table:
    arrays = {"ages": table.ages, "rates": table.rates} | (
        {} if table.years is None else {"years": table.years}
    )
    if select := table.select:
        arrays |= {"select_ages": select.ages, "select_rates": select.rates}
    document = {
        "kind": table.kind,
        "age_range": table.ages[[0, -1]],
        "year_range": None if table.years is None else table.years[[0, -1]],
        "select_period": select.rates.shape[1] if select else 0,
        "description": table.description,
    }
    return TABLES.save(connection, table.name, document, arrays, table.notices)


def load(connection: sa.Connection, table_id: str | UUID) -> Table:
    record = TABLES.read(connection, table_id)
    return Table(
        record.document["kind"],
        record.arrays["ages"],
        record.arrays["rates"],
        record.arrays.get("years"),
        _select(record),
        record.name,
        record.document["description"],
        notices=record.notices,
    )
