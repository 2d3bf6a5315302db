"""Long work, cut into parts that any process can run in any order, with the same result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from kappakeep.core.arrays import Floats

Progress = Callable[[float], None]
"""Told the share done, from 0 to 1, at least every second or so. It may raise, to cancel the work."""

_Result = TypeVar("_Result")
_Item = TypeVar("_Item")


@dataclass
class _Watcher:
    progress: Progress
    done: float = 0.0


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Hear from code that is handed no callback, such as a solver, whenever it calls `advance`."""
    token = _watcher.set(_Watcher(progress))
    try:
        yield
    finally:
        _watcher.reset(token)


def advance(share: float = 0.0) -> None:
    """Tell any watcher that this share of what remained is done. With none, it is a chance to cancel."""
    if watcher := _watcher.get():
        watcher.done += share * (1 - watcher.done)
        watcher.progress(watcher.done)


@contextmanager
def portion(share: float) -> Iterator[None]:
    """A stage that is this share of what remains, however far the code within it advances."""
    outer = _watcher.get() or _Watcher(lambda _: None)
    start, size = outer.done, share * (1 - outer.done)
    with watching(stage(outer.progress, start, size)):
        yield
    outer.done = start + size


def to_watcher(done: float) -> None:
    """The progress callback of work that is all that any watcher waits for."""
    if watcher := _watcher.get():
        watcher.done = max(watcher.done, done)
    advance()


def unwatched(_: float) -> None:
    """The progress callback of a caller that does not watch. Any watcher can still cancel the work."""
    advance()


def stage(progress: Progress, start: float, size: float = 1.0, of: float = 1.0) -> Progress:
    """The callback of the stage from `start` to `start + size`, in work whose whole length is `of`."""
    return lambda done: progress((start + size * done) / of)


def watched(items: Iterable[_Item], count: int, progress: Progress) -> Iterator[_Item]:
    """For very many items, each of which takes little time."""
    for number, item in enumerate(items):
        if number % 10_000 == 0:
            progress(number / count)
        yield item


@dataclass(frozen=True, eq=False)
class Part:
    """What one part found, in forms that can be stored without pickling: arrays, and plain JSON values."""

    arrays: Mapping[str, Floats] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


class Work(ABC, Generic[_Result]):
    """Building one checks its input and is quick, since each process builds its own from the same request."""

    @property
    @abstractmethod
    def parts(self) -> int:
        """How many there are. That depends on the request alone."""

    @abstractmethod
    def run_part(self, number: int, progress: Progress) -> Part: ...

    @abstractmethod
    def combine(self, parts: Sequence[Part]) -> _Result:
        """The result, from every part in order."""

    def run(self, progress: Progress = unwatched) -> _Result:
        """All of it, in this process."""
        count = self.parts
        return self.combine([self.run_part(n, stage(progress, n, of=count)) for n in range(count)])
