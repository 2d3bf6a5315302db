"""The mechanism behind tables, curves, bases, books and valuations, on documents of its own."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import psycopg
import pytest

from kappakeep.core.errors import ConflictError
from kappakeep.core.notices import warning
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.platform.named import Kind, Stored, add_routes, tables
from kappakeep_service.platform.web.routing import make_router
from tests.service.support import Api, bits, inline, start


class ThingSummary(Stored):
    since: date


class Thing(ThingSummary):
    rates: list[float | None]


TABLES, BASES = (Kind(table, Thing, ThingSummary) for table in (tables.mortality_tables, tables.bases))
RATES = np.array([0.1 + 0.2, np.nan])


@pytest.fixture(scope="module")
def url(postgres):
    return postgres.create_database()


@pytest.fixture(scope="module")
def api(url):
    """A database of its own, since no real resource could read these documents."""
    router = make_router("/v1/things", "Things")
    add_routes(router, TABLES)
    with start(url) as client:
        client.app.include_router(router)
        yield Api(client)


@pytest.fixture
def begin(api):
    return api.client.app.state.database.begin


def save(connection, kind, name, rates=RATES, **uses):
    thing = kind.save(connection, name, {"since": date(2024, 2, 29)}, {"rates": rates}, (warning("a", "B."),))
    if uses:
        connection.execute(tables.basis_sources.insert(), {"basis_id": thing.id, **uses})
    return thing


def test_a_thing_is_shown_listed_by_name_and_deleted(api, begin):
    with begin() as connection:
        first, second = (save(connection, TABLES, name) for name in ("S3 ø", None))
        other = save(connection, TABLES, "S3 ø", RATES * 2)
        assert bits(TABLES.read(connection, first.id).arrays["rates"]) == bits(RATES)
    assert first.sha256 == second.sha256 != other.sha256
    shown = api.get(f"/v1/things/{first.id}")
    assert (shown["since"], shown["rates"], shown["notes"]) == (
        "2024-02-29",
        [0.1 + 0.2, None],
        ["Warning: B."],
    )
    del shown["rates"]
    assert api.get("/v1/things?name=S3 ø&offset=1") == {"items": [shown], "total": 2}
    assert "control character" in api.get("/v1/things?name=%00", 422)["detail"]
    api.delete(f"/v1/things/{first.id}")
    assert api.get(f"/v1/things/{first.id}", 404)["code"] == "table_not_found"


def test_what_is_in_use_stays_until_its_users_go(api, begin):
    fit_id = api.post("/v1/fits", {"data": inline((2000, 2010)), "model": {"type": "cbd"}}, 201)["id"]
    with begin() as connection:
        table = save(connection, TABLES, None)
        basis = save(connection, BASES, "year end", table_id=table.id, fit_id=fit_id)
    for noun, path in (("table", f"/v1/things/{table.id}"), ("fit", f"/v1/fits/{fit_id}")):
        problem = api.delete(path, 409)
        assert problem["code"] == f"{noun}_in_use"
        assert f"the basis {basis.id} ('year end')" in problem["detail"]
    with begin() as connection:
        widows = save(connection, BASES, None, other_basis_id=basis.id)
        with pytest.raises(ConflictError, match=str(widows.id)):
            BASES.delete(connection, basis.id)
        for each in (widows, basis):
            BASES.delete(connection, each.id)
        with pytest.raises(NotFoundError, match="GET /v1/bases lists"):
            BASES.hold(connection, basis.id)
    api.delete(f"/v1/things/{table.id}")
    api.delete(f"/v1/fits/{fit_id}")


def test_a_delete_waits_for_whoever_holds_the_thing_and_is_then_refused(api, begin):
    with begin() as connection:
        table = save(connection, TABLES, None)
    waiting = "SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))"
    with ThreadPoolExecutor(1) as pool, begin() as connection:
        TABLES.hold(connection, table.id)
        deleting = pool.submit(api.delete, f"/v1/things/{table.id}", 409)
        while not (deleting.done() or connection.exec_driver_sql(waiting).scalar()):
            pass
        save(connection, BASES, None, table_id=table.id)
    assert deleting.result()["code"] == "table_in_use"


def test_a_newer_format_is_refused(api, begin):
    with begin() as connection:
        newer = save(connection, replace(TABLES, format_version=2), "newer")
    assert api.get(f"/v1/things/{newer.id}", 409)["code"] == "table_too_new"
    assert api.get("/v1/things?name=newer")["total"] == 0


def test_sql_cannot_change_them(api, url):
    ours = [table for table in vars(tables).values() if isinstance(table, type(tables.bases))]
    assert len(ours) >= 8
    with psycopg.connect(url, autocommit=True) as sql:
        for table in ours:
            for statement in ("UPDATE {0} SET {1} = {1}", "TRUNCATE {0} CASCADE"):
                with pytest.raises(psycopg.errors.RestrictViolation, match="is refused"):
                    sql.execute(statement.format(table.name, table.c[0].name))
