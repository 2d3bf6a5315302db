"""Answering a request directly, or with a job."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa
from fastapi import Depends, Header, Response
from fastapi.requests import HTTPConnection

from kappakeep.files.tables.file import Stream
from kappakeep_service.platform import admission
from kappakeep_service.platform.access.roles import Caller
from kappakeep_service.platform.database.connection import Transactions
from kappakeep_service.platform.jobs import files, storage
from kappakeep_service.platform.jobs.kinds import JobKind, Quick, Request, Result
from kappakeep_service.platform.jobs.schemas import Job
from kappakeep_service.platform.web.routing import AppSettings, Database, respond

ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {"model": Job, "description": "A job that will hold the answer, at the address in `Location`"}
}
"""For the `responses` of a route that can start a job."""

_RESPOND_ASYNC = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)


@dataclass(frozen=True)
class Dispatcher:
    database: Transactions
    pool: sa.Engine
    """For what must be stored even if the request's own transaction is undone."""
    caller: str
    most_queued: int
    prefers_job: bool

    def answer(
        self, kind: JobKind[Request, Result], request: Request, reply: Callable[[Any], Response] = respond
    ) -> Response:
        """`reply` turns the document into a direct answer."""
        with kind.noting_refusal(self.pool, request):
            with self.database.begin() as connection:
                work = kind.prepare(connection, request)
                if self.prefers_job or not isinstance(work, Quick):
                    storage.check_room(connection, self.most_queued)
                    job_id = storage.add(connection, kind, request, work)
                    return self._accepted(storage.describe(connection, job_id))
                admission.claim(work.cost)
            # No connection is held during the calculation.
            result = work.run(admission.metered())
            admission.settle()
            with self.database.begin() as connection:
                document = kind.finish(connection, request, result)
        return reply(document)

    def start_on(
        self, file: Stream, job_id: UUID, kind: JobKind[Request, Result], request: Request
    ) -> Response:
        """Start a job that reads a file. Its request holds `job_id`, by which `files.attached` finds that."""
        with self.database.begin() as connection:
            # Checking for room takes a lock, which must not be held while a large file is written.
            files.attach(connection, job_id, file)
            storage.check_room(connection, self.most_queued)
            storage.add(connection, kind, request, kind.prepare(connection, request), job_id)
            return self._accepted(storage.describe(connection, job_id))

    def _accepted(self, job: Job) -> Response:
        response = respond(job, 202, f"/v1/jobs/{job.id}")
        if self.prefers_job:
            response.headers["Preference-Applied"] = "respond-async"
        return response


async def _dispatcher(
    http: HTTPConnection,
    database: Database,
    settings: AppSettings,
    caller: Caller,
    prefer: Annotated[
        str, Header(description="`respond-async` asks for a job, however quick the work.")
    ] = "",
) -> Dispatcher:
    prefers_job = bool(_RESPOND_ASYNC.search(prefer))
    return Dispatcher(database, http.app.state.database, caller.name, settings.max_queued_jobs, prefers_job)


Jobs = Annotated[Dispatcher, Depends(_dispatcher)]
