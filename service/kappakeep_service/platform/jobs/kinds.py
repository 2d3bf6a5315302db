"""What a resource declares so that its work can run as a job."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel

from kappakeep.core.errors import ConflictError, ConvergenceError, InputError, KappakeepError
from kappakeep.core.work import Part, Progress, Work, watching
from kappakeep_service.platform.access.roles import Role
from kappakeep_service.platform.admission import MODEST, Cost

Request = TypeVar("Request", bound=BaseModel)
Result = TypeVar("Result")


@dataclass(frozen=True)
class JobKind(Generic[Request, Result]):
    """Making one registers it, so that a worker can find it by its name."""

    name: str
    request: type[Request]
    prepare: Callable[[sa.Connection, Request], Work[Result]]
    finish: Callable[[sa.Connection, Request, Result], BaseModel]
    role: Role = "analyst"
    """Who may cancel it."""
    is_private: Callable[[Request], bool] = lambda _: False
    """Whether only that role may see its outcome."""
    on_refusal: Callable[[sa.Connection, Request, KappakeepError], None] | None = None
    """It runs in a transaction of its own, since that of a refused request is undone."""

    def __post_init__(self) -> None:
        if KINDS.setdefault(self.name, self) is not self:
            raise ValueError(f"There is already a kind of job named {self.name!r}.")

    @contextmanager
    def noting_refusal(self, database: sa.Engine, request: Request) -> Iterator[None]:
        try:
            yield
        except (InputError, ConflictError, ConvergenceError) as error:
            if self.on_refusal:
                with database.begin() as connection:
                    self.on_refusal(connection, request, error)
            raise


KINDS: dict[str, JobKind[Any, Any]] = {}


@dataclass(eq=False)
class Whole(Work[Result]):
    """Work that cannot be cut into parts. Its progress is what it tells `advance`.

    The result stays in the worker that found it, which is the one that stores it unless that is lost.
    """

    calculate: Callable[[], Result]
    _found: list[Result] = field(default_factory=list, init=False)

    @property
    def parts(self) -> int:
        return 1

    def run_part(self, number: int, progress: Progress) -> Part:
        with watching(progress):
            self._found = [self.calculate()]
        return Part()

    def combine(self, parts: Sequence[Part]) -> Result:
        return self._found.pop() if self._found else self.calculate()


@dataclass(eq=False)
class Quick(Whole[Result]):
    """Work that a caller can wait for. Its `cost` is claimed when it is done in the web process."""

    cost: Cost = MODEST * 0.25
