"""Admitting requests by their cost, so that a web process keeps within its memory and stays quick.

Code calls `claim` as soon as it knows the size of something, and before it builds it. If there is no room,
the request is undone, waits with neither a thread nor a connection, and starts again with room for all that
it had claimed. So a handler must commit nothing before its last claim, or else call `settle` first.
"""

import asyncio
import threading
import time
from bisect import insort
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from dataclasses import dataclass, field

from kappakeep_service.platform.errors import BusyError

PATIENCE_SECONDS = 50  # Proxies commonly give up after 60.
MOST_WAITING = 200
_LONGEST_RETRY_AFTER = 60
# In a queue, a request counts as having come later by its seconds times this, up to a limit.
_HANDICAP, _MOST_HANDICAP = 200, 20


@dataclass(frozen=True)
class Cost:
    """An estimate of memory, and of processor time."""

    megabytes: float = 0
    seconds: float = 0
    streamed: bool = False
    """It lasts as long as the caller takes to read the answer."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.megabytes + other.megabytes, self.seconds + other.seconds, self.streamed or other.streamed
        )

    def __or__(self, other: "Cost") -> "Cost":
        """Enough for either."""
        return Cost(
            max(self.megabytes, other.megabytes),
            max(self.seconds, other.seconds),
            self.streamed or other.streamed,
        )

    def __mul__(self, count: float) -> "Cost":
        return Cost(self.megabytes * count, self.seconds * count, self.streamed)

    def within(self, most: "Cost") -> bool:
        return self.megabytes <= most.megabytes and self.seconds <= most.seconds


@dataclass(eq=False)
class Lane:
    """So many requests at once, within so much memory. One that needs more than all of it runs alone."""

    places: int
    megabytes: float
    running: dict["Ticket", float] = field(default_factory=dict)
    """The megabytes of each."""
    waiting: list[tuple[float, "Ticket", Future[None]]] = field(default_factory=list)

    def has_room(self, ticket: "Ticket") -> bool:
        others = [held for each, held in self.running.items() if each is not ticket]
        fits = sum(others) + ticket.needed.megabytes <= self.megabytes
        return not others or (len(others) < self.places and fits)


SLIGHT, MODEST = Cost(3, 0.02), Cost(40, 0.25)
"""A request that is within the first waits for nothing, and one within the second waits only for its like."""
LANES = {"modest": Lane(4, 120), "heavy": Lane(2, 380), "streamed": Lane(6, 250)}

_lock = threading.Lock()
current: ContextVar["Ticket | None"] = ContextVar("ticket", default=None)


class NoRoom(BaseException):
    """Not an Exception, so that work which catches its own failures lets it through."""


class Ticket:
    """`claimed` is by a request's present attempt, and `needed` is the most that any attempt has claimed."""

    def __init__(self) -> None:
        self.claimed = self.needed = Cost()
        self.lane: Lane | None = None
        self.settled = False
        self._arrived = time.monotonic()

    def claim(self, cost: Cost) -> None:
        self.claimed += cost
        with _lock:
            before, self.needed = self.needed, self.needed | self.claimed
            if self.settled or self.needed == before or (lane := _lane_for(self.needed)) is None:
                return
            if not lane.has_room(self) or (lane.waiting and lane is not self.lane):
                raise NoRoom
            left, self.lane = self.lane, lane
            lane.running[self] = self.needed.megabytes
            if left and left is not lane:
                del left.running[self]
                _admit_to(left)

    async def wait(self, patient: bool = False) -> None:
        """Give up any place, and queue for all that is needed. One that is not `patient` may be refused."""
        self.leave()
        lane, turn = _lane_for(self.needed), Future[None]()
        assert lane is not None
        rank = self._arrived + min(_HANDICAP * self.needed.seconds, _MOST_HANDICAP)
        with _lock:
            if len(lane.waiting) >= MOST_WAITING and not patient:
                raise _busy(lane)
            insort(lane.waiting, (rank, self, turn), key=lambda each: each[0])
            self.lane, self.claimed = lane, Cost()
            _admit_to(lane)
        rest = None if patient else max(self._arrived + PATIENCE_SECONDS - time.monotonic(), 0)
        await asyncio.wait([asyncio.wrap_future(turn)], timeout=rest)
        with _lock:
            if not turn.done():
                raise _busy(lane)

    def leave(self) -> None:
        with _lock:
            if lane := self.lane:
                self.lane = None
                lane.running.pop(self, None)
                lane.waiting[:] = [each for each in lane.waiting if each[1] is not self]
                _admit_to(lane)


def claim(cost: Cost) -> None:
    """Add to what the present request costs. In a worker, which runs one thing at a time, it does nothing."""
    if ticket := current.get():
        ticket.claim(cost)


def settle() -> None:
    """From here the present request cannot start again, so it runs to its end."""
    if ticket := current.get():
        ticket.settled = True


def metered() -> Callable[[float], None]:
    """A watcher for a calculation in this thread, which counts as heavy once it proves to be slow.

    Models differ too much for an estimate to tell: a path takes twenty times longer in one than in another.
    """
    deadline = time.thread_time() + MODEST.seconds

    def check(_: float) -> None:
        nonlocal deadline
        if time.thread_time() > deadline:
            deadline = float("inf")
            claim(Cost(seconds=2 * MODEST.seconds))

    return check


def _lane_for(cost: Cost) -> Lane | None:
    if cost.streamed:
        return LANES["streamed"]
    return None if cost.within(SLIGHT) else LANES["modest" if cost.within(MODEST) else "heavy"]


def _admit_to(lane: Lane) -> None:
    while lane.waiting and lane.has_room(lane.waiting[0][1]):
        _, ticket, turn = lane.waiting.pop(0)
        lane.running[ticket] = ticket.needed.megabytes
        turn.set_result(None)


def _busy(lane: Lane) -> BusyError:
    ahead = sum(ticket.needed.seconds for _, ticket, _ in lane.waiting) / lane.places
    seconds = int(min(max(ahead, 5), _LONGEST_RETRY_AFTER))
    return BusyError(
        "service_busy",
        f"The service is busy with other large requests, and has not done this one. Try again in {seconds} "
        "s, send fewer at once, or have a calculation done as a job with 'Prefer: respond-async'.",
        seconds,
    )
