"""Writers to an index queue in the web process, where waiting takes neither a thread nor a connection.

This only spares the pool. What keeps writers apart, across processes, is the lock of `storage.take_turn`.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakKeyDictionary, WeakValueDictionary

from fastapi import FastAPI, Request

from kappakeep_service.platform.database.connection import MOST_CONNECTIONS
from kappakeep_service.platform.web.routing import StrictRoute

MOST_WRITERS = MOST_CONNECTIONS // 4


class _Queues:
    def __init__(self) -> None:
        self.by_index: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self.writers = asyncio.Semaphore(MOST_WRITERS)


_QUEUES: WeakKeyDictionary[FastAPI, _Queues] = WeakKeyDictionary()


class QueueingRoute(StrictRoute):
    @asynccontextmanager
    async def turn(self, request: Request) -> AsyncIterator[None]:
        if request.method == "GET":
            yield
            return
        queues, own = _QUEUES.setdefault(request.app, _Queues()), asyncio.Lock()
        if name := request.path_params.get("name"):
            own = queues.by_index.setdefault(name, own)
        async with own, queues.writers:
            yield
