"""A real `kappakeep serve` on loopback, and a client light enough to leave the processor to it."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import orjson
import psutil

import kappakeep as kk

_COMMAND = [sys.executable, "-m", "kappakeep_service.cli"]
_PATIENCE, _MOST_IDLE = 180, 2
_LENGTH = re.compile(rb"\r\ncontent-length: (\d+)", re.IGNORECASE)

_Value = TypeVar("_Value")


class Client:
    """One kept-alive connection. `http.client` takes about as long over an answer as the service does."""

    def __init__(self, port: int, key: str) -> None:
        self._port = port
        self._headers = f"Host: 127.0.0.1:{port}\r\nAuthorization: Bearer {key}\r\n"
        self._connect()

    def close(self) -> None:
        self._socket.close()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, method: str, path: str, body: bytes = b"") -> None:
        # The service closes an idle connection, as when the other revision has its turn.
        if time.monotonic() - self._last_used > _MOST_IDLE:
            self.close()
            self._connect()
        content = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n" if body else ""
        self._socket.sendall(f"{method} {path} HTTP/1.1\r\n{self._headers}{content}\r\n".encode() + body)

    def receive(self) -> tuple[int, bytes]:
        """The status and the body."""
        received = b""
        while b"\r\n\r\n" not in received:
            received += self._more()
        head, _, body = received.partition(b"\r\n\r\n")
        length = int(_LENGTH.findall(head)[0])
        while len(body) < length:
            body += self._more()
        self._last_used = time.monotonic()
        return int(head.split()[1]), body

    def call(self, method: str, path: str, body: object = None) -> Any:
        """The JSON of an answer, which must be a success."""
        self.send(method, path, orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY) if body else b"")
        status, content = self.receive()
        if status >= 300:
            raise RuntimeError(f"{method} {path} answered {status}: {content.decode()}")
        return orjson.loads(content)

    def _connect(self) -> None:
        self._socket = socket.create_connection(("127.0.0.1", self._port), timeout=_PATIENCE)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._last_used = time.monotonic()

    def _more(self) -> bytes:
        if not (received := self._socket.recv(2**16)):
            raise ConnectionError("The service closed the connection.")
        return received


@dataclass(frozen=True)
class Service:
    process: psutil.Process
    port: int
    key: str
    seconds_to_start: float

    @contextmanager
    def clients(self, count: int) -> Iterator[list[Client]]:
        with ExitStack() as stack:
            yield [stack.enter_context(closing(Client(self.port, self.key))) for _ in range(count)]

    def call(self, method: str, path: str, body: object = None) -> Any:
        with self.clients(1) as [client]:
            return client.call(method, path, body)

    def wait_for(self, job: Any, pause: float = 0.1) -> str:
        """The job's path, once it has succeeded."""
        path = f"/v1/jobs/{job['id']}"
        wait_until(lambda: self.call("GET", path)["finished_at"], f"the {job['kind']} job ends", pause)
        if (ended := self.call("GET", path))["status"] != "succeeded":
            raise RuntimeError(ended["error"])
        return path

    def megabytes(self) -> float:
        return self.process.memory_info().rss / 1e6


@contextmanager
def serving(folder: Path, workers: int, *options: str) -> Iterator[Service]:
    """Start the service with its demo and a publisher's key, and stop it on the way out."""
    # A user's service does not inherit the benchmark's limit on threads, so it must set its own.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not (name.upper().startswith("KAPPAKEEP_") or name.endswith("_NUM_THREADS"))
    } | {"KAPPAKEEP_WORKERS": str(workers), "KAPPAKEEP_REQUESTS_PER_MINUTE": "1000000"}
    log, data_dir = folder / "log", ["--data-dir", str(folder / "data")]
    start = time.perf_counter()
    with log.open("w") as file:
        serve = [*_COMMAND, "serve", "--demo", "--port", "0", *data_dir, *options]
        process = subprocess.Popen(serve, env=environment, stderr=file)
    try:
        port = _ready(process, log)
        taken = time.perf_counter() - start
        create = [*_COMMAND, "keys", "create", "--role", "publisher", *data_dir]
        key = subprocess.run(create, env=environment, capture_output=True, text=True, check=True).stdout
        yield Service(psutil.Process(process.pid), port, key.strip(), taken)
    finally:
        process.terminate()
        process.wait()


def inline(data: kk.Dataset) -> dict[str, Any]:
    populations = {
        name: {"deaths": surface.deaths.copy(), "exposures": surface.exposures.copy()}
        for name, surface in data.populations.items()
    }
    return {"ages": data.ages.tolist(), "years": data.years.tolist(), "populations": populations}


def fitter(data: kk.Dataset) -> Callable[[Client], str]:
    """Each call stores a Lee–Carter fit, and gives its id.

    It adds a death each time, since the service stores the same data only once.
    """
    body: dict[str, Any] = {"data": inline(data), "model": {"type": "lee-carter"}}

    def fit(client: Client) -> str:
        body["data"]["populations"]["male"]["deaths"][0, 0] += 1
        return str(client.call("POST", "/v1/fits", body)["id"])

    return fit


def wait_until(condition: Callable[[], _Value | None], what: str, pause: float = 0.1) -> _Value:
    """The first true value of `condition()`."""
    deadline = time.monotonic() + _PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting until {what}.")
        time.sleep(pause)
    return value


def _ready(process: subprocess.Popen[bytes], log: Path) -> int:
    """The port, once /health/ready succeeds on it."""

    def announced() -> list[str]:
        if process.poll() is not None:
            raise RuntimeError(log.read_text())
        return re.findall(r"Listening on http://127\.0\.0\.1:(\d+)", log.read_text())

    port = int(wait_until(announced, "the service listens", pause=0.01)[0])
    with closing(Client(port, key="none")) as client:
        client.call("GET", "/health/ready")
    return port
