"""Long work, cut into parts that any process can run in any order, with the same result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from kappakeep.core.arrays import Floats

Progress = Callable[[float], None]
"""Told the share done, from 0 to 1, at least every second or so. It may raise, to cancel the work."""

_Result = TypeVar("_Result")


def unwatched(_: float) -> None:
    """The progress callback of a caller that does not watch."""


def stage(progress: Progress, start: float, size: float = 1.0, of: float = 1.0) -> Progress:
    """The callback of the stage from `start` to `start + size`, in work whose whole length is `of`."""
    return lambda done: progress((start + size * done) / of)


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
