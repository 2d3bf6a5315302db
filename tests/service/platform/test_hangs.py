"""A pooled connection, and a statement in progress, when the server is slow or frozen."""

import signal

import psutil
import pytest
import sqlalchemy as sa

from kappakeep_service.platform.database import hangs
from kappakeep_service.platform.database.connection import connect


@pytest.fixture
def engine(database_url, monkeypatch):
    monkeypatch.setattr(hangs, "_SILENT_SECONDS", 0.1)
    engine = connect(database_url)
    yield engine
    engine.dispose()


def test_a_slow_statement_on_a_server_that_answers_is_waited_for(engine):
    with engine.begin() as connection:
        assert connection.scalar(sa.text("SELECT 1 FROM pg_sleep(0.5)")) == 1


def test_a_pooled_connection_that_has_gone_silent_is_replaced(engine):
    def backend():
        with engine.begin() as connection:
            return connection.scalar(sa.text("SELECT pg_backend_pid()"))

    frozen = psutil.Process(backend())
    frozen.send_signal(signal.SIGSTOP)
    try:
        assert backend() != frozen.pid
    finally:
        frozen.send_signal(signal.SIGCONT)
