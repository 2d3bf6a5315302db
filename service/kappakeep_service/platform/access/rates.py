"""The limit on requests per key."""

import math
import time
from collections.abc import Callable

from kappakeep_service.platform.errors import BusyError


class RateLimit:
    """A bucket for each key, which holds a minute's requests and refills evenly."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute = per_minute
        self._clock = clock
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, key_id: str) -> None:
        now, per_second = self._clock(), self._per_minute / 60
        left, then = self._buckets.get(key_id, (self._per_minute, now))
        left = min(left + (now - then) * per_second, self._per_minute)
        if left < 1:
            wait = math.ceil((1 - left) / per_second)
            raise BusyError(
                "too_many_requests",
                f"This key may make {self._per_minute:,} requests a minute. Try again in {wait} s.",
                wait,
            )
        self._buckets[key_id] = left - 1, now
