"""Deciding who is calling, before a request's body is read."""

import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.requests import Request

from kappakeep_service.platform.access import keys
from kappakeep_service.platform.access.keyring import Keyring
from kappakeep_service.platform.access.proxies import ProxyWatch
from kappakeep_service.platform.access.rates import RateLimit
from kappakeep_service.platform.access.roles import LOCAL, Identity
from kappakeep_service.platform.errors import ForbiddenError, UnauthenticatedError
from kappakeep_service.platform.settings import Settings

_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:]+)\]|(?P<name>[a-z0-9.]+))(?::\d+)?")
_MAKE_A_KEY = "`kappakeep keys create --role ROLE` makes one."


class Gate:
    def __init__(self, settings: Settings, keyring: Keyring) -> None:
        self._settings = settings
        self._keyring = keyring
        self._rate_limit = RateLimit(settings.requests_per_minute)
        self._proxies = ProxyWatch()

    async def admit(self, request: Request) -> Identity:
        key = _bearer(request.headers)
        if key and (identity := await self._holder(keys.digest(key))):
            self._rate_limit.spend(identity.id)
            return identity
        if self._settings.may_be_keyless and (await self._keyring.recent()).none_ever:
            await self._check_local(request)
            _check_origin(request.headers, self._settings.cors_origins)
            return LOCAL
        if key:
            raise UnauthenticatedError("invalid_key", f"The key is unknown or revoked. {_MAKE_A_KEY}")
        raise UnauthenticatedError(
            "key_required", f"This route needs a key, sent as 'Authorization: Bearer KEY'. {_MAKE_A_KEY}"
        )

    async def _check_local(self, request: Request) -> None:
        """Another site can point its own name at 127.0.0.1, and a proxy can bring anyone to it."""
        if not _is_loopback(request.headers.get("host", "")) or await self._proxies.is_proxied(request):
            raise ForbiddenError(
                "host_not_allowed",
                "Without keys, the service answers only at localhost or a loopback address, and not through "
                f"a proxy. Use such an address, or a key: {_MAKE_A_KEY}",
            )

    async def _holder(self, digest: str) -> Identity | None:
        # A key that the copy lacks may have been made a moment ago.
        known = (await self._keyring.recent()).live.get(digest)
        return known or (await self._keyring.current()).live.get(digest)


def _bearer(headers: Headers) -> str | None:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else None


def _is_loopback(host: str) -> bool:
    if not (parts := _HOST.fullmatch(host.lower())):
        return False
    try:
        return (
            parts["name"] == "localhost" or ipaddress.ip_address(parts["ipv6"] or parts["name"]).is_loopback
        )
    except ValueError:
        return False


def _check_origin(headers: Headers, allowed: Collection[str]) -> None:
    """A browser lets any page post a form to any address, but says which page did."""
    origin = headers.get("origin")
    if origin is not None and origin.lower() not in (f"http://{headers['host'].lower()}", *allowed):
        raise ForbiddenError(
            "origin_not_allowed",
            f"A page at {origin[:100]!r} may not use this service. If the site is yours, add it to "
            "KAPPAKEEP_CORS_ORIGINS.",
        )
