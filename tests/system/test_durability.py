"""Jobs and yearly publication take effect once, whichever processes run and whichever are killed."""

from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

import psutil
import psycopg
import pytest

from kappakeep_service.platform.database.connection import lock, transaction
from kappakeep_service.platform.embedded import DataFolder, EmbeddedPostgres
from kappakeep_service.resources.publications.verifying import verify
from tests.service.support import start
from tests.support.processes import KAPPAKEEP, Running, Service, is_gone, postmaster, suspended, wait_until
from tests.support.workers import finished
from tests.system.jobs import INDEX, answer, create_index, fit_later, inline, kill, obstructing, rows

pytestmark = pytest.mark.sweep

WAITING_TO_PUBLISH = """
SELECT pid FROM pg_stat_activity WHERE wait_event = 'advisory' AND datname = current_database()
"""
STORED = """
SELECT (SELECT count(*) FROM vintages), (SELECT count(*) FROM publications),
    (SELECT count(*) FROM index_values), (SELECT count(*) FROM fits), (SELECT count(*) FROM staged_years)
"""


def stage_for(http, year, seconds_ahead):
    answer(http.put(f"{INDEX}/staged", json={"data": inline(year, year)}))
    due = datetime.now(UTC) + timedelta(seconds=seconds_ahead)
    date = {"month": due.month, "day": due.day, "time": due.time().isoformat(), "first_year": due.year}
    answer(http.put(f"{INDEX}/schedule", json=date))
    return due


def check_published(http, vintage):
    wait_until(lambda: http.get(INDEX).json().get("vintage") == vintage, f"vintage {vintage} is published")
    files = {str(n): http.get(f"{INDEX}/publications/{n}").content for n in range(1, vintage + 1)}
    assert len(verify(files)) == vintage
    assert answer(http.get(INDEX))["schedule"]["status"] == "scheduled"


def test_two_web_processes_and_two_workers_publish_once_and_calculate_as_one_worker_does(postgres):
    url = postgres.create_database()
    settings = {"KAPPAKEEP_DATABASE_URL": url}
    with ExitStack() as stack:
        services = [stack.enter_context(Service(environment=settings)) for _ in range(2)]
        workers = [stack.enter_context(Running(KAPPAKEEP, "worker", environment=settings)) for _ in range(2)]
        one, other = (service.ready_with_key(url) for service in services)
        wait_until(lambda: len(rows(url, "SELECT FROM procrastinate_workers")) == 2, "both workers are up")
        create_index(one, inline(1991, 2010), "lee-carter")

        with transaction(url) as connection:
            with suspended([psutil.Process(worker.process.pid) for worker in workers]):
                due = stage_for(other, 2011, seconds_ahead=1)
                lock(connection, "index men")
            wait_until(lambda: len(rows(url, WAITING_TO_PUBLISH)) == 2, "both workers find it due")
        for http in (one, other):
            check_published(http, 2)
        assert datetime.fromisoformat(answer(one.get(f"{INDEX}/publications/2"))["published_at"]) >= due

        models = [{"type": "lee-carter"}, {"type": "cbd"}]
        backtest = {"data": inline(1981, 2010), "models": models, "origin_range": [2002, 2005], "horizon": 3}
        shared = finished(other, one.post("/v1/backtests", json=backtest))
        assert workers[0].stop() == 0
        alone = finished(one, other.post("/v1/backtests", json=backtest))
        assert (shared["status"], shared["result"]) == ("succeeded", alone["result"])
        assert rows(url, STORED) == [(2, 2, 21, 2, 0)]


def test_nothing_acknowledged_is_lost_when_the_worker_postgres_and_the_service_are_killed(data_dir):
    with DataFolder(data_dir).socket_folder() as host:
        url = psycopg.conninfo.make_conninfo(host=host, user="kappakeep", dbname="postgres")
        with Service("--data-dir", data_dir, workers=1) as service:
            http = service.ready()
            create_index(http, inline(1991, 2010), "lee-carter")
            kill_the_worker_as_it_stores_a_fit(service, url)
            kill_postgres_as_a_publication_is_stored(service, url, data_dir)

            [worker] = service.workers()
            assert worker.nice() > psutil.Process(service.process.pid).nice()
            service.process.kill()
            wait_until(lambda: is_gone(worker), "the worker follows its supervisor")
    catch_up_on_a_date_that_no_worker_saw(data_dir)


def catch_up_on_a_date_that_no_worker_saw(data_dir):
    with EmbeddedPostgres(data_dir) as postgres:
        url = postgres.url
        with start(url) as http:
            stage_for(http, 2012, seconds_ahead=0)
        assert rows(url, STORED) == [(2, 2, 21, 4, 1)]

        with Running(KAPPAKEEP, "worker", "--data-dir", data_dir) as late:
            wait_until(lambda: rows(url, STORED) == [(3, 3, 22, 5, 0)], "the missed date is caught up")
            assert len(verify(dict(rows(url, "SELECT sha256, document FROM publications")))) == 3
            # The service, its own worker and this one each signed at once, with the folder's key.
            assert rows(url, "SELECT count(*), count(DISTINCT kid) FROM signatures") == [(3, 1)]
            assert "earlier documents" not in late.output
            assert late.stop() == 0


def kill_the_worker_as_it_stores_a_fit(service, url):
    with obstructing(url, "fits") as blocked:
        accepted = fit_later(service.http)
        blocked()
        kill(service.workers())
    job = finished(service.http, accepted)
    assert answer(service.http.get(f"/v1/fits/{job['result']['id']}")) == job["result"]
    assert rows(url, STORED) == [(1, 1, 20, 2, 0)]


def kill_postgres_as_a_publication_is_stored(service, url, data_dir):
    http = service.http
    answer(http.put(f"{INDEX}/staged", json={"data": inline(2011, 2011)}))
    with obstructing(url, "publications") as blocked:
        answer(
            http.put(f"{INDEX}/schedule", json={"month": 1, "day": 1, "first_year": datetime.now(UTC).year})
        )
        blocked()
        accepted = fit_later(http)
        main = postmaster(data_dir)
        # Frozen first, so that the obstacle's death cannot let the publication through.
        processes = [main, *main.children()]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        kill(processes)
    check_published(http, 2)
    assert finished(http, accepted)["status"] == "succeeded"
    assert rows(url, STORED) == [(2, 2, 21, 4, 0)]
