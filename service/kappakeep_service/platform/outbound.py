"""The one way out: HTTP calls to the hosts in KAPPAKEEP_OUTBOUND_HOSTS, and to no other.

An address's path and query can hold a token, and the client's own errors quote them, and headers too. So a
message here names no more than the host and the port, and no error is chained to its cause.
"""

from __future__ import annotations

import asyncio
import ipaddress
import os
import ssl
import zlib
from collections.abc import Collection, Mapping
from contextlib import aclosing, closing
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING
from urllib.request import getproxies, proxy_bypass

from kappakeep import __version__
from kappakeep.core.errors import InputError, KappakeepError

if TYPE_CHECKING:
    import httpx  # It is slow to import, and most processes never call out.

MOST_REDIRECTS = 5

_PORTS = {"http": 80, "https": 443}
_HEADERS = {"User-Agent": f"kappakeep/{__version__}", "Accept": "*/*", "Accept-Encoding": "gzip"}
_CREDENTIALS = ("Authorization", "Cookie")
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class OutboundError(KappakeepError):
    """A call got no usable answer. The message is safe to store and to log.

    The codes are `invalid_url`, `host_not_listed`, `invalid_header`, `unreachable`, `proxy_failed`,
    `tls_failed`, `timed_out`, `too_many_redirects`, `answer_too_large` and `answer_unreadable`.
    """


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str] = field(repr=False)
    """Names are matched in any case."""
    content: bytes = field(repr=False)
    """Decoded. It is empty unless the answer is `ok`."""

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


def check(url: str, hosts: Collection[str]) -> None:
    """Refuse an address that may not be called. Each of `hosts` is a host, for any port, or host:port."""
    _allowed(url, hosts)


def call(
    method: str,
    url: str,
    hosts: Collection[str],
    *,
    headers: Mapping[str, str] | None = None,
    content: bytes | None = None,
    most_bytes: int,
    seconds: float,
) -> Answer:
    """The answer, whatever its status, or an `OutboundError`. Only a GET follows redirects.

    `most_bytes` limits the decoded body; with 0 it is not read. `seconds` limits the whole call.
    """
    try:
        address = _allowed(url, hosts)
    except InputError as error:
        raise OutboundError(error.code, error.detail) from None
    # The client's own limits are on each read, so a server that drips bytes would never reach them, but a
    # coroutine can be cancelled anywhere. asyncio.run would go on to wait for a look-up of a name that hangs.
    following = _follow(method.upper(), address, hosts, headers or {}, content, most_bytes)
    with closing(asyncio.new_event_loop()) as loop:
        try:
            return loop.run_until_complete(asyncio.wait_for(following, seconds))
        except TimeoutError:
            detail = f"The call to {_place(address)} did not end within {seconds:.3g} seconds."
            raise OutboundError("timed_out", detail) from None
        finally:
            loop.run_until_complete(loop.shutdown_asyncgens())


def _allowed(url: str, hosts: Collection[str], base: httpx.URL | None = None) -> httpx.URL:
    """What is checked is the very object that the client is then given."""
    import httpx

    try:
        address = base.join(url) if base else httpx.URL(url)
        is_valid = address.scheme in _PORTS and address.host and 0 < _port(address) < 2**16
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(
            "invalid_url",
            "The address is not an http or https one. Write it in full, as in https://example.com/path, "
            "with a host that is in KAPPAKEEP_OUTBOUND_HOSTS.",
        )
    if address.userinfo:
        raise InputError(
            "invalid_url",
            "The address has a user or a password in it. Leave them out, and start with a host that is in "
            "KAPPAKEEP_OUTBOUND_HOSTS.",
        )
    if _host(address) not in hosts and _place(address) not in hosts:
        raise InputError(
            "host_not_listed",
            f"The service may not call {_place(address)[:260]}. Its operator can add that to "
            "KAPPAKEEP_OUTBOUND_HOSTS, for the web processes and the workers.",
        )
    return address


def _host(address: httpx.URL) -> str:
    host = address.raw_host.decode("ascii").lower()
    return f"[{host}]" if ":" in host else host


def _port(address: httpx.URL) -> int:
    return _PORTS[address.scheme] if address.port is None else address.port


def _place(address: httpx.URL) -> str:
    return f"{_host(address)}:{_port(address)}"


async def _follow(
    method: str,
    address: httpx.URL,
    hosts: Collection[str],
    headers: Mapping[str, str],
    content: bytes | None,
    most_bytes: int,
) -> Answer:
    for _ in range(MOST_REDIRECTS + 1):
        answer = await _exchange(method, address, headers, content, most_bytes)
        location = answer.headers.get("Location")
        if method != "GET" or answer.status not in (301, 302, 303, 307, 308) or not location:
            return answer
        try:
            target = _allowed(location, hosts, address)
        except InputError as error:
            raise OutboundError(error.code, f"{_place(address)} redirected the call. {error}") from None
        if (target.scheme, _place(target)) != (address.scheme, _place(address)):
            headers = {name: value for name, value in headers.items() if name.title() not in _CREDENTIALS}
        address = target
    raise OutboundError(
        "too_many_redirects",
        f"The call was redirected more than {MOST_REDIRECTS} times, last to {_place(address)}. Give the "
        "final address.",
    )


async def _exchange(
    method: str, address: httpx.URL, headers: Mapping[str, str], content: bytes | None, most_bytes: int
) -> Answer:
    """On a bare transport, which follows nothing, keeps no cookie, reads no .netrc and logs no address."""
    import httpx

    place = _place(address)
    try:
        sent = httpx.Headers(_HEADERS)
        sent.update(headers)
        request = httpx.Request(method, address, headers=sent, content=content)
        async with (
            _transport(address) as transport,
            aclosing(await transport.handle_async_request(request)) as response,
        ):
            body = await _read(response, most_bytes, place) if response.is_success and most_bytes else b""
            return Answer(response.status_code, response.headers, body)
    except (httpx.HTTPError, OSError, UnicodeError, zlib.error) as error:
        raise _explained(error, address) from None


async def _read(response: httpx.Response, most_bytes: int, place: str) -> bytes:
    """The client's own decoder would inflate a chunk to any size, and accept a stream that is cut short."""
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip", "deflate"):
        raise zlib.error
    body, inflater = bytearray(), None
    async for chunk in response.aiter_raw():
        while chunk:
            if encoding in ("", "identity"):
                part, chunk = chunk, b""
            else:
                if inflater is None or inflater.eof:
                    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
                part, chunk = inflater.decompress(chunk, most_bytes + 1 - len(body)), inflater.unused_data
            body += part
            if len(body) > most_bytes:
                detail = f"The answer from {place} is larger than the limit of {most_bytes:,} bytes."
                raise OutboundError("answer_too_large", detail)
    if inflater and not inflater.eof:
        raise zlib.error
    return bytes(body)


def _transport(address: httpx.URL) -> httpx.AsyncHTTPTransport:
    import httpx

    trusted = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if address.scheme == "https":
        trusted = _authorities(os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR"))
    try:
        return httpx.AsyncHTTPTransport(verify=trusted, proxy=_proxy(address))
    except (httpx.InvalidURL, ValueError, ImportError):
        raise OutboundError(
            "proxy_failed",
            f"The proxy for {_place(address)} cannot be used. Write {address.scheme.upper()}_PROXY as in "
            "http://proxy.example.com:3128.",
        ) from None


@cache
def _authorities(file: str | None, folder: str | None) -> ssl.SSLContext:
    """The operator's alone, if any are named. Otherwise the machine's, and Mozilla's in case it has none."""
    import httpx

    if not (file or folder):
        context = httpx.create_ssl_context(trust_env=False)
        context.load_default_certs()
        return context
    try:
        return ssl.create_default_context(cafile=file or None, capath=folder or None)
    except OSError:
        detail = "No certificate can be read from SSL_CERT_FILE. Name a PEM file that the service can read."
        raise OutboundError("tls_failed", detail) from None


def _proxy(address: httpx.URL) -> str | None:
    proxies = getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or _is_loopback(address.host) or proxy_bypass(_place(address)):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _is_loopback(host: str) -> bool:
    try:
        number = ipaddress.ip_address(host)
    except ValueError:
        return f".{host}".removesuffix(".").endswith(".localhost")
    return (getattr(number, "ipv4_mapped", None) or number).is_loopback


def _explained(error: Exception, address: httpx.URL) -> OutboundError:
    import httpx

    place = _place(address)
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return OutboundError(
            "tls_failed",
            f"The certificate of {place} is not trusted: {cause.verify_message.rstrip('.')}. If your own "
            "authority issued it, name that in SSL_CERT_FILE.",
        )
    if isinstance(error, httpx.ConnectError) and cause:
        return OutboundError("tls_failed", f"No TLS connection could be agreed with {place}.")
    if isinstance(error, httpx.LocalProtocolError | UnicodeError):
        return OutboundError("invalid_header", f"A header for {place} has a character that is not allowed.")
    if isinstance(error, httpx.ProxyError | httpx.ConnectError) and _proxy(address):
        detail = f"The proxy did not connect to {place}. Check the proxy, or list the host in NO_PROXY."
        return OutboundError("proxy_failed", detail)
    if isinstance(error, httpx.ConnectError | OSError):
        detail = f"No connection could be made to {place}. Check the name, and that the server is running."
        return OutboundError("unreachable", detail)
    detail = f"The answer from {place} was cut short or damaged, or is compressed otherwise than by gzip."
    return OutboundError("answer_unreadable", detail)
