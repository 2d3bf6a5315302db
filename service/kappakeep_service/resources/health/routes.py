"""Whether the process is running, whether it can serve, and what it has counted."""

from contextlib import suppress
from typing import Literal

import sqlalchemy as sa
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.platform.web.routing import make_router, respond
from kappakeep_service.resources.health.backlog import read_backlog

router = make_router("", "Health")


class Health(Document):
    status: Literal["ok"]


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live", response_model=Health)
async def check_live() -> Response:
    """Answers as long as the process runs, however busy its threads are."""
    return respond(Health(status="ok"))


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready", response_model=Health)
async def check_ready(request: Request) -> Response:
    """200 only when the database answers."""
    await _ask_database(request)
    return respond(Health(status="ok"))


@router.get("/metrics", include_in_schema=False)
async def get_metrics(request: Request) -> Response:
    metrics: Metrics = request.app.state.metrics
    try:
        await _ask_database(request)
        metrics.database_up.set(1)
        # A pool that is full is no outage. The backlog then stays as it was last read.
        with suppress(sa.exc.TimeoutError):
            await run_in_threadpool(read_backlog, request.app.state.database, metrics)
    except sa.exc.OperationalError:
        metrics.database_up.set(0)
    text = await run_in_threadpool(generate_latest, metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _ask_database(request: Request) -> None:
    """By way of the keys, whose connection is free even when the service is busy."""
    await request.app.state.keyring.current()
