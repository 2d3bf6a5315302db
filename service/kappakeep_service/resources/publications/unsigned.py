"""A service with no signing key says so in its answer to every write to an index."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "Publication-Signing"


class Unsigned:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_header(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] < 300:
                message["headers"] = [*message["headers"], (HEADER.lower().encode(), b"unsigned")]
            await send(message)

        writes = scope.get("method") in ("POST", "PUT") and scope["path"].startswith("/v1/indexes")
        await self._app(scope, receive, send_with_header if writes else send)
