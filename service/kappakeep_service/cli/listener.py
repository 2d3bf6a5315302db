"""The socket on which the service listens."""

import errno
import ipaddress
import os
import socket

from kappakeep.core.errors import KappakeepError


def listen(host: str, port: int) -> socket.socket:
    """Take the port before anything slow starts. Early callers wait in its queue instead of being refused."""
    try:
        # IPv4 first, so that `localhost` means 127.0.0.1. asyncio turns off Nagle's algorithm, and its
        # 40 ms delays, only on a socket that names TCP as its protocol.
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, _, protocol, _, address = min(addresses, key=lambda found: found[0] != socket.AF_INET)
        return socket.socket(proto=protocol, fileno=socket.create_server(address, family=family).detach())
    except (socket.gaierror, UnicodeError):
        problem = f"The host name {host!r} is unknown. Choose another --host."
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            problem = f"Port {port} on {host} is in use. Stop what is using it, or choose another --port."
        else:
            reason = os.strerror(error.errno or 0)
            problem = f"Cannot listen on {host}, port {port}: {reason}. Choose another --host or --port."
    raise KappakeepError("cannot_listen", problem)


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback
