"""An HTTP server on loopback that records its requests and answers as it is told.

with MockServer() as server:
    server.script("/deaths", Reply(503), Reply(body=b"…"))
    fetch(server.url("/deaths"), hosts=[server.host])
    assert [each.path for each in server.requests] == ["/deaths"]
"""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass(frozen=True)
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    delay: float = 0
    """Seconds before the first byte. The server's end cuts any wait short."""
    until: threading.Event | None = None
    """The answer is held back until this is set."""
    drip: str | None = None
    """From the start of the "headers" or the "body", a byte is sent every 20 ms."""


def redirect(location, status=302):
    return Reply(status, headers={"Location": location})


@dataclass(frozen=True)
class Received:
    method: str
    path: str
    """With its query."""
    headers: Message
    body: bytes

    def json(self):
        return json.loads(self.body)


class MockServer(ThreadingHTTPServer):
    """A path with no script gets `default`. With `tls`, a server's SSLContext, it speaks https."""

    def __init__(self, default=None, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.scheme = "https" if tls else "http"
        self.host = f"127.0.0.1:{self.server_port}"
        """As KAPPAKEEP_OUTBOUND_HOSTS would list it."""
        self.requests = []
        self.ended = threading.Event()
        self._default, self._scripts, self._lock = default or Reply(), {}, threading.Lock()

    def url(self, path="/"):
        return f"{self.scheme}://{self.host}{path}"

    def script(self, path, *replies):
        """The path's answers in turn, whatever the query. The last is then repeated."""
        with self._lock:
            self._scripts[path] = list(replies)

    def reply_to(self, request):
        with self._lock:
            self.requests.append(request)
            replies = self._scripts.get(request.path.partition("?")[0], [self._default])
            return replies.pop(0) if len(replies) > 1 else replies[0]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.ended.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.reply_to(Received(self.command, self.path, self.headers, body))
        ended = self.server.ended
        ended.wait(reply.delay)
        while reply.until and not reply.until.is_set() and not ended.wait(0.005):
            pass
        headers = {"Content-Length": len(reply.body), "Connection": "close"} | reply.headers
        lines = [f"HTTP/1.1 {reply.status} Mock", *(f"{name}: {value}" for name, value in headers.items())]
        head = "\r\n".join([*lines, "", ""]).encode("latin-1")
        whole = head + reply.body
        at_once = {"headers": 0, "body": len(head), None: len(whole)}[reply.drip]
        with suppress(OSError):  # The client may have given up.
            self.wfile.write(whole[:at_once])
            for byte in whole[at_once:]:
                if ended.wait(0.02):
                    return
                self.wfile.write(bytes([byte]))

    do_GET = do_POST = do_CONNECT = answer

    def log_message(self, *_):
        pass
