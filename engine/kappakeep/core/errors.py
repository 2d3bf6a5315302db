"""The errors that kappakeep raises on purpose."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any


class KappakeepError(Exception):
    """The base of them all. `code` is stable; the message names the cause, the place and the remedy."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class InputError(KappakeepError, ValueError):
    """The data or the options cannot be used as they are."""


class RowErrors(InputError):
    """Every fault of a table at once. `errors` lists the first thousands, and `counts` has all, by code."""

    def __init__(
        self, code: str, detail: str, errors: Sequence[Mapping[str, Any]], counts: Mapping[str, int]
    ) -> None:
        super().__init__(code, detail)
        self.args = (code, detail, errors, counts)
        self.errors = errors
        self.counts = counts
        self.total = sum(counts.values())


class ConflictError(KappakeepError):
    """The input contradicts what an index has already published."""


class ConvergenceError(KappakeepError):
    """The solver found no finite optimum, so there is no fit."""


@contextmanager
def in_population(name: str) -> Iterator[None]:
    """Name the population in any InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(error.code, f"In population '{name}': {error.detail}") from None
