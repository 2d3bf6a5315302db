"""A stored κ survives whatever happens to the processes around it."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import psycopg
import pytest

from kappakeep_service.platform.embedded import EmbeddedPostgres
from tests.support.processes import Service, is_gone, postmaster, wait_until
from tests.system.jobs import BLOCKED_WRITER, INDEX, answer, append, create_index, inline, kappa_bits, rows

RACERS = 20


def row_counts(url):
    tables = rows(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {table: rows(url, f"SELECT count(*) FROM {table}")[0][0] for (table,) in tables}


def stored_bits(url):
    return rows(url, "SELECT year, float8send(value) FROM index_values ORDER BY year")


def kill_in_mid_append(service, url, data):
    """Stop an append between writing its vintage and writing its κ, and kill the service there."""
    with ThreadPoolExecutor(1) as pool, psycopg.connect(url) as obstacle:
        obstacle.execute("LOCK TABLE index_values IN SHARE MODE")
        request = pool.submit(append, service.http, data)
        [(pid,)] = wait_until(lambda: rows(url, BLOCKED_WRITER), "the append has begun to write")
        writing = f"SELECT relation::regclass::text FROM pg_locks WHERE pid = {pid} AND mode ~ 'RowExclusive'"
        assert ("vintages",) in rows(url, writing)
        service.process.kill()
        assert isinstance(request.exception(), httpx.TransportError)
    wait_until(lambda: not rows(url, f"SELECT 1 FROM pg_stat_activity WHERE pid = {pid}"), "it is abandoned")


def test_kappa_is_bit_identical_across_appends_a_restart_and_a_kill_in_mid_append(data_dir):
    with Service("--data-dir", data_dir) as service:
        http = service.ready()
        vintages = [create_index(http, inline(1961, 2010))]
        vintages += [answer(append(http, inline(year, year)), 201) for year in (2011, 2012)]
        started = service.descendants()
        assert postmaster(data_dir) in started
        assert service.stop(signal.SIGTERM) == 0
        assert all(map(is_gone, started))

    with Service("--data-dir", data_dir) as service:
        assert answer(service.ready().get(INDEX)) == vintages[-1]
        # Only borrow the address: a client inside the folder would stop Postgres on leaving.
        with EmbeddedPostgres(data_dir) as visit:
            pass
        with visit.folder.socket_folder() as host:
            url = psycopg.conninfo.make_conninfo(visit.url, host=host)
            counts, bits, orphan = row_counts(url), stored_bits(url), postmaster(data_dir)
            kill_in_mid_append(service, url, inline(2013, 2013))
            assert row_counts(url) == counts

    with Service("--data-dir", data_dir) as service:
        http = service.ready()
        assert postmaster(data_dir) == orphan
        assert answer(http.get(INDEX)) == vintages[-1]
        vintages.append(answer(append(http, inline(2013, 2013)), 201))
        for number, vintage in enumerate(vintages, 1):
            assert answer(http.get(f"{INDEX}/vintages/{number}")) == vintage
            assert kappa_bits(vintage) == kappa_bits(vintages[-1])[: 49 + number]
        with EmbeddedPostgres(data_dir) as visit:
            assert stored_bits(visit.url)[:-1] == bits
    wait_until(lambda: is_gone(orphan), "the adopted Postgres stops")


IMPATIENT = """
from kappakeep_service.cli import main, serve
serve._SECONDS_TO_FINISH_REQUESTS = 0.1
main()
"""


@pytest.mark.sweep
def test_a_request_that_outlasts_sigterm_is_abandoned_and_stores_nothing(postgres):
    url = postgres.create_database()
    command = [sys.executable, "-c", IMPATIENT, "serve"]
    with Service(command=command, environment={"KAPPAKEEP_DATABASE_URL": url}) as service:
        create_index(service.ready_with_key(url), inline(1991, 2010), "lee-carter")
        counts = row_counts(url)
        with ThreadPoolExecutor(1) as pool, psycopg.connect(url) as obstacle:
            obstacle.execute("LOCK TABLE index_values IN SHARE MODE")
            pool.submit(append, service.http, inline(2011, 2011))
            wait_until(lambda: rows(url, BLOCKED_WRITER), "the append has begun to write")
            assert service.stop(signal.SIGTERM) == 0
    assert row_counts(url) == counts


def race(clients, datas):
    start = threading.Barrier(RACERS)

    def run(racer):
        start.wait()
        return append(clients[racer % 2], datas[racer])

    with ThreadPoolExecutor(RACERS) as pool:
        return list(pool.map(run, range(RACERS)))


@pytest.fixture
def two_services(postgres):
    """Two processes that start, and so migrate, at the same moment on one new database."""
    url = postgres.create_database()
    settings = {"KAPPAKEEP_DATABASE_URL": url}
    with Service(environment=settings) as one, Service(environment=settings) as other:
        yield url, [one.ready_with_key(url), other.ready_with_key(url)]


def test_twenty_racing_appends_from_two_processes_create_one_vintage(two_services):
    url, clients = two_services
    first = create_index(clients[0], inline(1961, 2010))

    identical = race(clients, [inline(2011, 2011)] * RACERS)
    assert sorted(response.status_code for response in identical) == [200] * (RACERS - 1) + [201]
    second = answer(clients[1].get(INDEX))
    assert all(response.json() == second for response in identical)

    datas = [inline(2012, 2012, scale=1 + racer / 1000) for racer in range(RACERS)]
    differing = race(clients, datas)
    statuses = [response.status_code for response in differing]
    assert sorted(statuses) == [201] + [409] * (RACERS - 1)
    winner = statuses.index(201)
    third = differing[winner].json()
    assert answer(append(clients[1 - winner % 2], datas[winner])) == third

    assert kappa_bits(third)[:-1] == kappa_bits(second)
    assert kappa_bits(third)[:-2] == kappa_bits(first)
    assert rows(url, "SELECT number FROM vintages ORDER BY number") == [(1,), (2,), (3,)]
    assert len(stored_bits(url)) == 52
