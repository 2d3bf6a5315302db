"""Jobs in Postgres. Whoever changes a job's status or stores a part first locks the job's row."""

import json
from collections.abc import Collection
from datetime import timedelta
from uuid import UUID, uuid4

import sqlalchemy as sa
from pydantic import BaseModel

from kappakeep.core.errors import ConflictError
from kappakeep.core.work import Work
from kappakeep_service.platform.access.roles import Identity, Role
from kappakeep_service.platform.acting import Actor, actor
from kappakeep_service.platform.database import audit, rows, teams
from kappakeep_service.platform.database.connection import lock
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.errors import BusyError
from kappakeep_service.platform.jobs import queue, schemas
from kappakeep_service.platform.jobs.kinds import KINDS, JobKind, Quick, Request, Result
from kappakeep_service.platform.jobs.tables import job_files, job_parts, jobs
from kappakeep_service.platform.notices import stored
from kappakeep_service.platform.web.problems import Problem
from kappakeep_service.platform.webhooks import emit

KEPT_FOR = timedelta(days=7)

_MEAN_PROGRESS = sa.select(sa.func.avg(job_parts.c.progress)).where(job_parts.c.job_id == jobs.c.id)
# Combining the parts is work too, so only success shows as 1.
_PROGRESS = sa.case(
    (jobs.c.status == "succeeded", 1.0),
    else_=sa.func.least(sa.func.coalesce(_MEAN_PROGRESS.scalar_subquery(), 0.0), 0.99),
)
_SUMMARY = sa.select(
    *(column for column in jobs.c if column.name not in ("request", "result")), _PROGRESS.label("progress")
)


def check_room(connection: sa.Connection, most_queued: int) -> None:
    lock(connection, "job queue")
    waiting = sa.select(sa.func.count()).where(jobs.c.finished_at.is_(None), jobs.c.status == "queued")
    if connection.execute(waiting).scalar_one() >= most_queued:
        raise BusyError(
            "too_many_jobs",
            f"The queue is full: the limit is {most_queued} waiting jobs. Try again when some have run, "
            "cancel some, or start more workers.",
        )


def add(
    connection: sa.Connection,
    kind: JobKind[Request, Result],
    request: Request,
    work: Work[Result],
    job_id: UUID | None = None,
) -> UUID:
    job_id = job_id or uuid4()
    row = {
        "id": job_id,
        "kind": kind.name,
        "status": "queued",
        "request": request.model_dump_json(exclude_unset=True, by_alias=True),
        "created_by": actor().name,
        "key_id": actor().key_id,
        "private": kind.is_private(request),
    }
    connection.execute(jobs.insert(), row)
    connection.execute(job_parts.insert(), [{"job_id": job_id, "number": each} for each in range(work.parts)])
    queue.enqueue(connection, job_id, work.parts, urgent=isinstance(work, Quick))
    return job_id


def describe(connection: sa.Connection, job_id: str | UUID, caller: Identity | None = None) -> schemas.Job:
    """With a `caller`, a private job is refused unless they could have started it."""
    row = rows.by_id(connection, _SUMMARY.add_columns(jobs.c.result), "job", job_id)
    if caller:
        caller.require(_role_to_read(row))
    result = row.result and stored.with_notices(json.loads(row.result))
    if row.private and result and (book := result.get("inputs", {}).get("book")):
        audit.note_reading(book["id"], book["name"], "A job's result, with any small groups.")
    return schemas.Job.of(row._mapping, result=None).model_copy(update={"result": result})


def page(
    connection: sa.Connection, status: schemas.Status | None, limit: int, offset: int, caller: Identity
) -> Page[schemas.JobSummary]:
    query = _SUMMARY.where(jobs.c.status == status) if status else _SUMMARY
    found, total = rows.page(connection, query.order_by(jobs.c.created_at.desc(), jobs.c.id), limit, offset)
    # An error can quote the data.
    items = [
        schemas.JobSummary.of(row._mapping, error=row.error if caller.has(_role_to_read(row)) else None)
        for row in found
    ]
    return Page[schemas.JobSummary](items=items, total=total)


def cancel(connection: sa.Connection, job_id: str, caller: Identity) -> None:
    """A running part finds out when it next reports progress, and a queued one when its turn comes."""
    row = rows.by_id(connection, sa.select(*jobs.c["id", "kind", "status"]).with_for_update(), "job", job_id)
    caller.require(_role_of(row))
    if row.status in ("succeeded", "failed"):
        raise ConflictError("job_finished", f"The job has already {row.status}, so it cannot be cancelled.")
    _end(connection, row.id, status="cancelled")
    if row.status != "cancelled":
        audit.record(connection, "changed", "job", row.id, detail="Cancelled.")


def owner(connection: sa.Connection, job_id: UUID) -> Actor | None:
    """For whom a worker acts, unless the job has gone."""
    query = sa.select(*jobs.c["created_by", "team", "key_id"]).filter_by(id=job_id)
    if (row := connection.execute(query).first()) is None:
        return None
    return Actor(row.created_by, row.team, row.key_id, via=f"job {job_id}")


def hold_unfinished(connection: sa.Connection, job_id: UUID) -> bool:
    """Whether the job is still wanted. If so, it stays so until the transaction ends."""
    query = sa.select(jobs.c.id).where(jobs.c.id == job_id, jobs.c.finished_at.is_(None))
    return connection.scalar(query.with_for_update()) is not None


def start(connection: sa.Connection, job_id: UUID) -> tuple[str, str]:
    """Mark a held job as running, and give its kind and its request."""
    since = sa.func.coalesce(jobs.c.started_at, sa.func.clock_timestamp())
    update = jobs.update().filter_by(id=job_id).values(status="running", started_at=since)
    row = connection.execute(update.returning(jobs.c.kind, jobs.c.request)).one()
    return row.kind, row.request


def succeed(connection: sa.Connection, job_id: UUID, result: BaseModel) -> None:
    _end(connection, job_id, status="succeeded", result=result.model_dump_json(exclude_unset=True))


def fail(connection: sa.Connection, job_id: UUID, problem: Problem) -> None:
    _end(connection, job_id, status="failed", error=problem.model_dump(exclude_none=True))


def expire(connection: sa.Connection) -> None:
    connection.execute(jobs.delete().where(jobs.c.finished_at < sa.func.now() - KEPT_FOR))


def forget_errors(connection: sa.Connection, kinds: Collection[str], problem: Problem) -> None:
    """Put `problem` in place of the refusals that jobs of these kinds ended with, which quote the data."""
    failed = jobs.update().where(
        jobs.c.status == "failed", jobs.c.kind.in_(kinds), jobs.c.error["status"].as_integer() == 422
    )
    connection.execute(failed.where(teams.own(jobs)).values(error=problem.model_dump(exclude_none=True)))


def _role_of(row: rows.Row) -> Role:
    """A newer process on the same database may know more kinds."""
    return KINDS[row.kind].role if row.kind in KINDS else "publisher"


def _role_to_read(row: rows.Row) -> Role:
    return _role_of(row) if row.private else "reader"


def _end(connection: sa.Connection, job_id: UUID, **outcome: object) -> None:
    """A job ends once: the first outcome stands."""
    unfinished = jobs.update().where(jobs.c.id == job_id, jobs.c.finished_at.is_(None))
    ending = unfinished.values(request=None, finished_at=sa.func.clock_timestamp(), **outcome)
    if ended := connection.execute(ending.returning(*jobs.c["id", "kind", "status"])).first():
        emit(connection, "job.finished", ended._asdict())
    for table in (job_parts, job_files):
        connection.execute(table.delete().filter_by(job_id=job_id))
