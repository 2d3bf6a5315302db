"""A process's copy of the keys, kept so that checking one seldom needs the database."""

import asyncio
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from kappakeep_service.platform.access import keys
from kappakeep_service.platform.access.roles import Identity

TRUSTED_SECONDS = 0.25
"""How long a copy is used, and so the longest that a revoked key can still be let in."""


@dataclass(frozen=True)
class Copy:
    live: Mapping[str, Identity]
    """By the key's hash."""
    none_ever: bool
    read_at: float


class Keyring:
    """Requests share one reading at a time, and its failure: in an outage they are all refused together.

    It has a connection and a thread of its own, so that slow requests cannot hold it up.
    """

    def __init__(self, database: sa.Engine) -> None:
        self._database = database
        self._copy = Copy({}, none_ever=False, read_at=-math.inf)
        self._reading: asyncio.Task[None] | None = None

    async def recent(self) -> Copy:
        return await self._read_since(time.monotonic() - TRUSTED_SECONDS)

    async def current(self) -> Copy:
        return await self._read_since(time.monotonic())

    def close(self) -> None:
        self._database.dispose()

    async def _read_since(self, moment: float) -> Copy:
        while self._copy.read_at < moment:
            if self._reading is None or self._reading.done():
                self._reading = asyncio.create_task(asyncio.to_thread(self._read))
            await asyncio.shield(self._reading)
        return self._copy

    def _read(self) -> None:
        started = time.monotonic()
        with self._database.begin() as connection:
            rows = keys.every(connection)
        live = {
            row.sha256: Identity(row.id, row.name, row.role, row.team)
            for row in rows
            if row.revoked_at is None
        }
        self._copy = Copy(live, none_ever=not rows, read_at=started)
