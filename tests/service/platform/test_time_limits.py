"""Limits that a database's administrator sets on its sessions."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from kappakeep_service.platform.database.connection import lock, migrate, transaction
from kappakeep_service.resources.datasets import storage
from kappakeep_service.resources.fits import storage as fit_storage
from tests.service.support import checked, inline, start
from tests.support.processes import wait_until
from tests.support.workers import finished, working

ENDING_A_SESSION = ["idle_in_transaction_session_timeout", "idle_session_timeout", "transaction_timeout"]


def limited(url, names, milliseconds):
    return url + "&options=" + "%20".join(f"-c{name}={milliseconds}" for name in names)


def slow_down(monkeypatch, module, seconds):
    save = module.save
    monkeypatch.setattr(module, "save", lambda *given, **named: time.sleep(seconds) or save(*given, **named))


def test_a_long_request_keeps_its_transaction_under_an_idempotency_key(api, database_url, monkeypatch):
    slow_down(monkeypatch, storage, 0.6)
    with start(limited(database_url, ENDING_A_SESSION, 500)) as client:
        first, again = (
            client.post("/v1/datasets", json=inline((2000, 2001)), headers={"Idempotency-Key": "long"})
            for _ in range(2)
        )
    assert checked(first, 201) == checked(again, 201)


@pytest.mark.sweep
def test_a_long_job_keeps_its_sessions_and_runs_once(postgres, monkeypatch, caplog):
    migrate(url := limited(postgres.create_database(), ENDING_A_SESSION, 500))
    slow_down(monkeypatch, fit_storage, 4)
    with start(url) as client, working(url):
        fit = {"data": inline((2000, 2010)), "model": {"type": "cbd"}}
        job = finished(client, client.post("/v1/fits", json=fit, headers={"Prefer": "respond-async"}))
        assert (job["status"], client.get("/v1/fits").json()["total"]) == ("succeeded", 1)
    assert "lost their worker" not in caplog.text


def test_a_start_waits_for_a_migration_however_short_statements_must_be(api, sql, database_url):
    overdue = "SELECT FROM pg_locks WHERE NOT granted AND waitstart < now() - interval '0.35 s'"
    with ThreadPoolExecutor() as pool:
        with transaction(database_url) as connection:
            lock(connection, "migrations")
            waiting = pool.submit(migrate, limited(database_url, ["statement_timeout", "lock_timeout"], 300))
            wait_until(lambda: waiting.done() or sql.execute(overdue).rowcount, "it has outwaited them")
        assert waiting.result() is None


@pytest.mark.sweep
def test_a_request_keeps_to_the_limit_on_statements_and_names_it(api, database_url):
    with (
        start(limited(database_url, ["statement_timeout"], 300)) as client,
        psycopg.connect(database_url) as sql,
    ):
        sql.execute("LOCK TABLE datasets")
        problem = checked(client.get("/v1/datasets"), 503)
    assert (problem["code"], "statement timeout" in problem["detail"]) == ("database_refused", True)
