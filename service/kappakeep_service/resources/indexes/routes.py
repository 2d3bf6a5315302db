"""/v1/indexes. A reader may GET, and a publisher may do the rest, unless a route says otherwise."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import sqlalchemy as sa
from fastapi import Body, Response

from kappakeep_service.platform.access.roles import Caller, needs
from kappakeep_service.platform.database.connection import Transactions
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import (
    PAGE_SIZE,
    AppSettings,
    Database,
    Limit,
    Offset,
    make_router,
    respond,
)
from kappakeep_service.resources import examples
from kappakeep_service.resources.index_lookup import Name, Number, number_of
from kappakeep_service.resources.indexes import (
    approvals,
    changes,
    operations,
    schedules,
    sources,
    staged,
    storage,
    writes,
    yearly,
)
from kappakeep_service.resources.indexes.queueing import QueueingRoute
from kappakeep_service.resources.indexes.schemas import (
    Change,
    Index,
    IndexSummary,
    NewApproval,
    NewFork,
    NewIndex,
    NewSchedule,
    NewStaged,
    NewYears,
    Refit,
    Schedule,
    Staged,
    Vintage,
    VintageSummary,
)
from kappakeep_service.resources.publications import statements

router = make_router("/v1/indexes", "Indexes", QueueingRoute)

_WRITE_ERRORS = documented(400, 404, 409, 415)


@router.post(
    "",
    status_code=201,
    response_model=Vintage,
    responses={200: {"model": Vintage, "description": "A dry run"}} | ACCEPTED | _WRITE_ERRORS,
)
def create_index(body: Annotated[NewIndex, Body(openapi_examples=examples.INDEXES)], jobs: Jobs) -> Response:
    """Fit the model and publish vintage 1. An index cannot be changed or deleted."""
    write = writes.CREATE.request(name=body.name, by=jobs.caller, body=body)
    return jobs.answer(writes.CREATE, write, _written)


@router.get("", response_model=Page[IndexSummary])
def list_indexes(database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """The latest vintage of each index, by name, without its values."""
    with database.begin() as connection:
        return respond(storage.page_of_indexes(connection, limit, offset))


@router.get("/{name}", response_model=Index, responses=documented(404))
def get_index(name: Name, database: Database) -> Response:
    """The latest vintage and, if the index has a yearly date, whether it is overdue."""
    with database.begin() as connection:
        return respond(storage.describe_index(connection, name))


@router.put("/{name}/schedule", response_model=Schedule, responses=documented(400, 404, 415))
def set_schedule(
    name: Name,
    body: Annotated[NewSchedule, Body(openapi_examples=examples.SCHEDULES)],
    database: Database,
    caller: Caller,
    settings: AppSettings,
) -> Response:
    """Set the date on which the staged data is published each year, and where that data is fetched from."""
    with _changing(database, name) as connection:
        statements.check_not_ceased(connection, name)
        schedules.save(connection, name, body, caller.name)
        if "source" in body.model_fields_set:
            sources.save(connection, name, body.source, caller.name, settings)
        return respond(schedules.describe(connection, name, with_source=True))


@router.get("/{name}/schedule", response_model=Schedule, responses=documented(404))
def get_schedule(name: Name, database: Database, caller: Caller) -> Response:
    with _reading(database, name) as connection:
        return respond(schedules.describe(connection, name, with_source=caller.has("publisher")))


@router.delete("/{name}/schedule", status_code=204, responses=documented(404))
def delete_schedule(name: Name, database: Database, caller: Caller) -> None:
    """Staged data stays, and can still be published by hand."""
    with _changing(database, name) as connection:
        schedules.delete(connection, name, caller.name)


@router.put("/{name}/staged", response_model=Staged, responses=ACCEPTED | _WRITE_ERRORS)
def stage_years(
    name: Name, body: Annotated[NewStaged, Body(openapi_examples=examples.STAGINGS)], jobs: Jobs
) -> Response:
    """Check and preview the next data, and keep it for the date. If that has passed, it goes out at once."""
    return jobs.answer(writes.STAGE, writes.STAGE.request(name=name, by=jobs.caller, body=body))


@router.get(
    "/{name}/staged", response_model=Staged, responses=documented(404), dependencies=[needs("publisher")]
)
def get_staged(name: Name, database: Database) -> Response:
    """Only a publisher may see a value before it is published."""
    with _reading(database, name) as connection:
        return respond(staged.describe(connection, name))


@router.delete("/{name}/staged", status_code=204, responses=documented(404))
def delete_staged(name: Name, database: Database, caller: Caller) -> None:
    with _changing(database, name) as connection:
        yearly.unstage(connection, name, caller.name)


@router.post("/{name}/staged/approve", response_model=Staged, responses=_WRITE_ERRORS)
def approve_staged(
    name: Name,
    body: Annotated[NewApproval, Body(openapi_examples=examples.APPROVALS)],
    database: Database,
    caller: Caller,
) -> Response:
    """Let the staged data be published on its date. If that has passed, it goes out at once."""
    with _changing(database, name) as connection:
        return respond(yearly.approve(connection, name, body.sha256, caller.name))


@router.put("/{name}/requires-approval", response_model=Index, responses=documented(404))
def require_approval(name: Name, database: Database, caller: Caller) -> Response:
    """From now on, publish only what a second publisher has approved. This cannot be undone."""
    with _changing(database, name) as connection:
        approvals.require(connection, name, caller.name)
        return respond(storage.describe_index(connection, name))


@router.post(
    "/{name}/staged/publish", status_code=201, response_model=Vintage, responses=ACCEPTED | documented(404)
)
def publish_staged(name: Name, jobs: Jobs) -> Response:
    """Publish the staged data now. The schedule then waits for the following year."""
    write = writes.PUBLISH_STAGED.request(name=name, by=jobs.caller, body=None)
    return jobs.answer(writes.PUBLISH_STAGED, write, _created)


@router.post(
    "/{name}/years",
    status_code=201,
    response_model=Vintage,
    responses={200: {"model": Vintage, "description": "A dry run, or an append that is already stored"}}
    | ACCEPTED
    | _WRITE_ERRORS,
)
def append_years(
    name: Name, body: Annotated[NewYears, Body(openapi_examples=examples.APPENDS)], jobs: Jobs
) -> Response:
    """Publish the next vintage. Every stored value stays as it is, and any staged data is dropped."""
    return jobs.answer(writes.APPEND, writes.APPEND.request(name=name, by=jobs.caller, body=body), _written)


@router.get("/{name}/vintages", response_model=Page[VintageSummary], responses=documented(404))
def list_vintages(name: Name, database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """Oldest first, without their values."""
    with database.begin() as connection:
        return respond(storage.page_of_vintages(connection, name, limit, offset))


@router.get("/{name}/vintages/{number}", response_model=Vintage, responses=documented(404))
def get_vintage(name: Name, number: Number, database: Database) -> Response:
    """One vintage: the same for ever, but for its `statements`."""
    with database.begin() as connection:
        return respond(storage.describe(connection, name, number))


@router.get("/{name}/vintages/{number}/refit", response_model=Refit, responses=documented(404))
def get_refit(name: Name, number: Number, database: Database) -> Response:
    """What a full refit would have done to history, as worked out when the vintage was published."""
    with database.begin() as connection:
        return respond(storage.describe_refit(connection, name, number))


@router.post(
    "/{name}/vintages/{number}/fork", status_code=201, response_model=Vintage, responses=_WRITE_ERRORS
)
def fork_index(
    name: Name,
    number: Number,
    body: Annotated[NewFork, Body(openapi_examples=examples.FORKS)],
    database: Database,
    caller: Caller,
) -> Response:
    """Start a new index with the vintages up to this one: the remedy for a wrong stored year."""
    with database.begin() as connection:
        vintage = operations.fork_index(connection, name, number, body.name, caller.name)
    return _created(vintage)


@router.get("/{name}/changes", response_model=Page[Change], responses=documented(404))
def list_changes(name: Name, database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """Who did what to the index, oldest first."""
    with _reading(database, name) as connection:
        return respond(changes.page(connection, name, limit, offset))


@contextmanager
def _reading(database: Transactions, name: str) -> Iterator[sa.Connection]:
    """A transaction in which the index is known to exist."""
    with database.begin() as connection:
        number_of(connection, name)
        yield connection


@contextmanager
def _changing(database: Transactions, name: str) -> Iterator[sa.Connection]:
    with _reading(database, name) as connection:
        storage.take_turn(connection, name)
        yield connection


def _written(vintage: Vintage) -> Response:
    stored_nothing = vintage.fit_id is None or isinstance(vintage, operations.Repeat)
    return respond(vintage) if stored_nothing else _created(vintage)


def _created(vintage: Vintage) -> Response:
    return respond(vintage, 201, f"{router.prefix}/{vintage.name}/vintages/{vintage.vintage}")
