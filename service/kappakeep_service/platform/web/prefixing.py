"""Addresses as a caller sees them, through a proxy that strips a prefix from the path."""

import re

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# FastAPI writes their links from `root_path`. The console's are relative, and no other body has any.
_DESCRIPTIONS = ("/docs", "/openapi.json")
_ORIGIN = re.compile(r"^https?://[^/]*")


class Prefixing:
    """Routes go on seeing paths without the prefix, and name them so in `Location`."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    # The redirect from a trailing slash names the host and scheme that the proxy used.
                    headers["location"] = self._prefix + _ORIGIN.sub("", location)
            await send(message)

        if scope.get("path") in _DESCRIPTIONS:
            scope.update(root_path=self._prefix, path=self._prefix + scope["path"])
        await self._app(scope, receive, send_with_prefix)
