"""Publications in Postgres. Each is made in the transaction that stores its vintage."""

from datetime import UTC
from typing import Any

import numpy as np
import sqlalchemy as sa

import kappakeep as kk
from kappakeep.index.vintage import Vintage
from kappakeep_service.platform.database import rows
from kappakeep_service.platform.documents import Page, plain
from kappakeep_service.platform.notices import stored
from kappakeep_service.resources.publications import canonical, signatures
from kappakeep_service.resources.publications.schemas import (
    ListedPublication,
    Publication,
    PublicationSummary,
)
from kappakeep_service.resources.publications.tables import publications


def add(connection: sa.Connection, name: str, vintage: Vintage, by: str) -> str:
    fit = vintage.fit
    before = canonical.read(read(connection, name, vintage.number - 1).document) if vintage.number > 1 else {}
    new = vintage.years[len(before.get("years", ())) :].tolist()
    q = {
        each: np.transpose([vintage.death_probabilities[year][each] for year in new])
        for each in fit.data.populations
    }
    contents = {
        "format": 1,
        "vintage": vintage.number,
        "years": vintage.years,
        "period": vintage.period,
        "ages": fit.ages,
        "age_parameters": fit.parameters.age,
        "death_probabilities": {"years": new, "q": q},
        "populations": list(vintage.data.populations),
        "data_sha256": vintage.data.sha256,
        "method": {
            "model": fit.model.model_dump(mode="json"),
            "keep": vintage.keep,
            "window": vintage.window,
            "shock_years": fit.shock_years,
            "engine_version": kk.__version__,
        },
        **stored.columns(vintage.notices),
        "forked_from": before.get("forked_from"),
    }
    return _issue(connection, name, plain(contents), before.get("sha256"), by)


def add_fork(connection: sa.Connection, source: str, number: int, name: str, by: str) -> None:
    """The shared vintages are published afresh, as a chain under the new name that says where it began."""
    origin = {"index": source, "vintage": number, "sha256": read(connection, source, number).sha256}
    previous = None
    for each in range(1, number + 1):
        contents = stored.with_notices(canonical.read(read(connection, source, each).document))
        previous = _issue(connection, name, contents | {"forked_from": origin}, previous, by)


def read(connection: sa.Connection, name: str, number: int) -> rows.Row:
    """The `sha256` and `document` of a vintage that is known to exist."""
    query = sa.select(publications.c.sha256, publications.c.document)
    return connection.execute(query.filter_by(index_name=name, vintage=number)).one()


def page(connection: sa.Connection, name: str, limit: int, offset: int) -> Page[ListedPublication]:
    query = sa.select(publications.c.document).filter_by(index_name=name).order_by(publications.c.vintage)
    found, total = rows.page(connection, query, limit, offset)
    items = [PublicationSummary.model_validate_json(row.document) for row in found]
    signed = {row.subject for row in signatures.of(connection, [each.subject for each in items])}
    listed = [ListedPublication.of(each, signed=each.subject in signed) for each in items]
    return Page[ListedPublication](items=listed, total=total)


def now(connection: sa.Connection) -> str:
    """The database's time, as a document gives it."""
    time = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one().astimezone(UTC)
    return f"{time:%Y-%m-%dT%H:%M:%S.%fZ}"


def _issue(
    connection: sa.Connection, name: str, contents: dict[str, Any], previous: str | None, by: str
) -> str:
    document = contents | {"index": name, "published_at": now(connection), "previous_sha256": previous}
    sha256 = canonical.digest(document)
    written = canonical.write(document | {"sha256": sha256})
    # It is permanent, so it must be something that `kappakeep verify` can read.
    issued = Publication.model_validate_json(written, strict=True)
    row = {"index_name": name, "vintage": issued.vintage, "sha256": sha256, "document": written}
    connection.execute(publications.insert(), row | {"published_by": by})
    signatures.add(connection, issued.subject, written)
    return sha256
