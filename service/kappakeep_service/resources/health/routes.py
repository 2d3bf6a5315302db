"""Whether the process is running, whether it can serve, and what it has counted."""

import math
from typing import Literal

import sqlalchemy as sa
from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from kappakeep_service.platform.database import room
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.platform.web.routing import make_router, respond
from kappakeep_service.resources.health.checkup import Checkup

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
    """200 only when the database answers, and its disk is not full."""
    if (await _examined(request)).disk_is_full:
        raise room.full_disk()
    return respond(Health(status="ok"))


@router.get("/metrics", include_in_schema=False)
async def get_metrics(request: Request) -> Response:
    state = request.app.state
    metrics: Metrics = state.metrics
    try:
        await (await _examined(request)).read_backlog()
        metrics.database_up.set(1)
    except sa.exc.OperationalError:
        metrics.database_up.set(0)
    metrics.disk_full.set(state.checkup.disk_is_full)
    free = room.free_bytes(state.database)
    metrics.disk_free.set(math.nan if free is None else free)
    return Response(await metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _examined(request: Request) -> Checkup:
    """The database is asked by way of the keys, whose connection is free even when the service is busy."""
    checkup: Checkup = request.app.state.checkup
    await request.app.state.keyring.current()
    await checkup.try_disk()
    return checkup
