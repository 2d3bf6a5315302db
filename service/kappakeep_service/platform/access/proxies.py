"""Whether a request from this machine was brought by a proxy, which may have taken it from anywhere."""

import asyncio
import os
import socket
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from starlette.requests import Request

_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")
# Other proxies, such as Apache, Caddy and Traefik, add a header unless they are told not to.
_SILENT_PROGRAMS = {b"envoy", b"haproxy", b"nginx", b"openresty", b"socat", b"stunnel", b"stunnel4"}


class ProxyWatch:
    def __init__(self) -> None:
        self._direct: deque[object] = deque(maxlen=64)

    async def is_proxied(self, request: Request) -> bool:
        headers, scope = request.headers, request.scope
        if any(name.startswith(_HEADERS) for name in headers):
            return True
        # nginx's defaults. Neither is enough alone: Python's urllib sends the one, and ApacheBench the other.
        if (headers.get("connection"), scope["http_version"]) == ("close", "1.0"):
            return True
        client = scope.get("client")
        # The server gives each request of a connection the same tuple. An equal one may be a port used again.
        if sys.platform != "linux" or not client or any(client is each for each in self._direct):
            return False
        if await asyncio.to_thread(_held_by_proxy, client, scope["server"][1]):
            return True
        self._direct.append(client)
        return False


def _held_by_proxy(client: tuple[str, int], our_port: int) -> bool:
    if not (proxies := list(_running_proxies())):
        return False
    try:
        owner, inode = _socket_at(client, our_port)
    except OSError:
        return False
    # A caller that hangs up at once leaves no trace of who it was, yet its request would be carried out.
    return inode == 0 or any(_holds(process, owner, inode) for process in proxies)


def _running_proxies() -> Iterator[Path]:
    with suppress(OSError), os.scandir("/proc") as entries:
        for entry in entries:
            with suppress(OSError):
                if entry.name.isdigit() and Path(entry, "comm").read_bytes().strip() in _SILENT_PROGRAMS:
                    yield Path(entry)


def _socket_at(client: tuple[str, int], our_port: int) -> tuple[int, int]:
    """The account and the inode of a connection's other end. The inode is 0 once that has been closed."""
    host, port = client
    packed = socket.inet_pton(socket.AF_INET6 if ":" in host else socket.AF_INET, host)
    words = (int.from_bytes(packed[at : at + 4], sys.byteorder) for at in range(0, len(packed), 4))
    address = "".join(f"{word:08X}" for word in words) + f":{port:04X}"
    # Java reaches an IPv4 address from an IPv6 socket, whose own address then ends in the IPv4 one.
    for table in sorted(Path("/proc/net").glob("tcp*")):
        with table.open() as lines:
            for row in map(str.split, lines):
                if row[1].endswith(address) and row[2].endswith(f":{our_port:04X}"):
                    return int(row[7]), int(row[9])
    return 0, 0


def _holds(process: Path, owner: int, inode: int) -> bool:
    try:
        return f"socket:[{inode}]" in _open_files(process)
    except PermissionError:
        # Another account's files are hidden, so the account stands for them, unless people also work in it.
        with suppress(OSError):
            return owner not in (0, os.geteuid()) and owner == process.stat().st_uid
    except OSError:
        pass
    return False


def _open_files(process: Path) -> Iterator[str]:
    for link in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            yield str(link.readlink())
