"""Connections that give up on a database that has stopped answering.

The server's own timeouts and TCP's keep-alive are no help when the server is frozen, or a proxy before it
is. A fixed deadline would cut short an honest wait for a lock. So a statement waits as long as the server
still takes new connections.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa
from psycopg.abc import PQGen

_SILENT_SECONDS = 1.5

_Result = TypeVar("_Result")


def give_up_on_hangs(engine: sa.Engine) -> None:
    @sa.event.listens_for(engine, "do_connect")
    def connect(_: object, __: object, arguments: list[Any], options: dict[str, Any]) -> _Watched:
        connection = _Watched.connect(*arguments, **options)
        connection.worth_waiting = partial(_server_answers, arguments, options)
        return connection

    engine.dialect.do_ping = partial(_impatiently, engine.dialect.do_ping)  # type: ignore[method-assign]


class _Watched(psycopg.Connection[Any]):
    worth_waiting: Callable[[], bool]

    def wait(self, gen: PQGen[_Result], *arguments: Any, **options: Any) -> _Result:
        return super().wait(self._watching(gen), *arguments, **options)

    def _watching(self, steps: PQGen[_Result]) -> PQGen[_Result]:
        """psycopg resumes an operation ten times a second, with 0 if its socket is not ready."""
        try:
            wanted, heard_at = next(steps), time.monotonic()
            while True:
                if ready := (yield wanted):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > _SILENT_SECONDS:
                    self._give_up_unless_worth_waiting()
                    heard_at = time.monotonic()
                wanted = steps.send(ready)
        except StopIteration as end:
            result: _Result = end.value
            return result

    def _give_up_unless_worth_waiting(self) -> None:
        if not self.worth_waiting():
            self.pgconn.finish()
            raise psycopg.OperationalError("the server has stopped answering")


def _server_answers(arguments: list[Any], options: dict[str, Any]) -> bool:
    try:
        psycopg.connect(*arguments, **options).close()
    except psycopg.OperationalError as error:
        # A refusal, such as "too many clients", is an answer.
        return not isinstance(error, psycopg.errors.ConnectionTimeout)
    return True


def _impatiently(ping: Callable[[Any], bool], connection: Any) -> bool:
    """A pooled connection that is slow to answer is simply replaced."""
    usual, connection.worth_waiting = connection.worth_waiting, lambda: False
    try:
        return ping(connection)
    finally:
        connection.worth_waiting = usual
