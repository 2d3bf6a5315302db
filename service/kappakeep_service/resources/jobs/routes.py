"""/v1/jobs"""

from typing import Annotated, Any, Literal

import orjson
from fastapi import Query, Request, Response
from pydantic import RootModel

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.access.roles import Caller, needs
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.jobs import storage
from kappakeep_service.platform.jobs.schemas import Job, JobSummary, Status
from kappakeep_service.platform.web import formats
from kappakeep_service.platform.web.problems import answer_with, documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, make_router, respond

router = make_router("/v1/jobs", "Jobs")

# A kind of job may ask for more.
_CANCELLING = [needs("analyst")]
_CANCEL_ERRORS = documented(404, 409)


class JobResult(RootModel[dict[str, Any]]):
    """What the route that started the job would have answered."""


@router.get("", response_model=Page[JobSummary])
def list_jobs(
    database: Database,
    caller: Caller,
    status: Status | None = None,
    limit: Limit = PAGE_SIZE,
    offset: Offset = 0,
) -> Response:
    """Newest first, without their results."""
    with database.begin() as connection:
        return respond(storage.page(connection, status, limit, offset, caller))


@router.get("/{job_id}", response_model=Job, responses=documented(404))
def get_job(job_id: str, database: Database, caller: Caller) -> Response:
    """A job is kept for seven days after it ends. Only a publisher may read one that previews a vintage."""
    with database.begin() as connection:
        return respond(storage.describe(connection, job_id, caller))


@router.get(
    "/{job_id}/result",
    response_model=JobResult,
    responses={200: {"content": formats.CSV_CONTENT}} | documented(404, 406, 409),
)
def get_job_result(
    job_id: str,
    request: Request,
    database: Database,
    caller: Caller,
    format: Annotated[Literal["json", "csv"] | None, Query(description=formats.FORMAT_HELP)] = None,
    table: Annotated[str | None, Query(description="As on the route that started the job.")] = None,
) -> Response:
    """The answer of a job that has ended: its result, or the error with which it failed."""
    with database.begin() as connection:
        job = storage.describe(connection, job_id, caller)
    if job.error:
        return answer_with(job.error)
    if job.result is None:
        remedy = "Send its request again" if job.finished_at else "Ask again when it has succeeded"
        raise ConflictError("no_result", f"The job is {job.status}, so it has no result. {remedy}.")
    response = Response(orjson.dumps(job.result), headers={"Vary": "Accept"}, media_type="application/json")
    chosen = formats.chosen_table(request, job.kind)
    return formats.in_csv(response, job.kind, chosen) if chosen else response


@router.delete(
    "/{job_id}", name="delete_job", response_model=Job, responses=_CANCEL_ERRORS, dependencies=_CANCELLING
)
@router.post("/{job_id}/cancel", response_model=Job, responses=_CANCEL_ERRORS, dependencies=_CANCELLING)
def cancel_job(job_id: str, database: Database, caller: Caller) -> Response:
    """Cancel a job that is queued or running. It then stores nothing. One on an index needs a publisher."""
    with database.begin() as connection:
        storage.cancel(connection, job_id, caller)
        return respond(storage.describe(connection, job_id))
