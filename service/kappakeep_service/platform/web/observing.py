"""An id, a line in the log and a count for every request."""

import asyncio
import logging
import re
import time
from dataclasses import dataclass
from uuid import uuid4

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kappakeep_service.platform.database import room
from kappakeep_service.platform.database.failures import is_outage
from kappakeep_service.platform.logs import request_id
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.platform.web.problems import (
    answer_to_failure,
    answer_to_shutdown,
    answer_with,
    problem_for,
)

HEADER = "X-Request-ID"

_USABLE_ID = re.compile(r"[A-Za-z0-9._:/+=-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_UNANSWERED = 499  # The status that proxies log when no answer was sent.

_log = logging.getLogger(__name__)


@dataclass
class _Reply:
    send: Send
    request_id: str
    status: int = _UNANSWERED

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            message["headers"] = [*message.get("headers", ()), (b"x-request-id", self.request_id.encode())]
        await self.send(message)


class Observing:
    """It also answers unexpected failures, so that they are logged and counted under the request's id."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get(HEADER, "")
        reply = _Reply(send, given if _USABLE_ID.fullmatch(given) else uuid4().hex)
        token, started = request_id.set(reply.request_id), time.perf_counter()
        try:
            with self._metrics.in_progress.track_inprogress():
                await self._app(scope, receive, reply)
        except Exception as error:
            response = _answer_to(error, scope)
            if reply.status == _UNANSWERED:
                await response(scope, receive, reply)
        except asyncio.CancelledError:
            # The server cancels what is still running when the time for a graceful stop is up.
            if reply.status == _UNANSWERED:
                await answer_to_shutdown()(scope, receive, reply)
            raise
        finally:
            self._record(scope, reply.status, time.perf_counter() - started)
            request_id.reset(token)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Only what the service itself defines is recorded: a caller can put anything in the rest."""
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count(method, route, status, seconds)
        fields = {
            "method": method,
            "route": route,
            "status": status,
            "milliseconds": round(1000 * seconds, 1),
        }
        if status < 400:
            fields["path"] = scope["path"][:200]
        state = scope.get("state", {})
        if "caller" in state:
            fields["key_id"] = state["caller"].id
        _log.info("request", extra=fields)


def _answer_to(error: Exception, scope: Scope) -> Response:
    if is_outage(error) and room.is_seen_to_be_full(scope["app"].state.database):
        _log.error("The database has stopped, and its disk is full.")
        return answer_with(problem_for(room.full_disk()), {"Retry-After": "5"})
    return answer_to_failure(error)
