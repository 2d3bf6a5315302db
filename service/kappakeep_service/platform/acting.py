"""On whose behalf the code is running: a request's key, or whoever left work for a worker to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

DEFAULT_TEAM = "default"


@dataclass(frozen=True)
class Actor:
    name: str = "local"
    team: str = DEFAULT_TEAM
    key_id: str | None = None
    via: str = "command line"
    """For the audit log: the request's method and path, the job, or the schedule."""
    readings: list[tuple[str, str | None, str]] = field(default_factory=list, compare=False)
    """The id and name of each book whose rows have been read, and what was read, for the audit log."""


_ACTOR: ContextVar[Actor | None] = ContextVar("actor", default=None)


def actor() -> Actor:
    """Nobody acts for every team: code that has not said otherwise is of the default one."""
    return _ACTOR.get() or Actor()


@contextmanager
def acting_as(who: Actor) -> Iterator[None]:
    token = _ACTOR.set(who)
    try:
        yield
    finally:
        _ACTOR.reset(token)
