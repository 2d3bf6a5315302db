"""Making and reshaping columns of text, of which one may hold millions of distinct values."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from kappakeep.book.book import Texts
from kappakeep.core.arrays import Flags, Ints

_BATCH = 50_000


class Packed(Sequence[str]):
    """Texts as UTF-8, each ended by a NUL. That takes a fifth of the memory, and no time to load."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Packed":
        if isinstance(texts, Packed):
            return texts
        rest = iter(texts)
        batches = iter(lambda: list(islice(rest, _BATCH)), [])
        return cls(b"".join("\0".join([*batch, ""]).encode(errors="replace") for batch in batches))

    @cached_property
    def starts(self) -> Ints:
        """Of each text, and then of one more."""
        return np.append(0, np.flatnonzero(np.frombuffer(self.content, np.uint8) == 0) + 1)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: Any) -> Any:
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            return self.content[self.starts[wanted] : self.starts[wanted + 1] - 1].decode()
        if wanted.step != 1:
            return [self[each] for each in wanted]
        return self.content[self.starts[wanted.start] : self.starts[wanted.stop]].decode().split("\0")[:-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())

    def holding(self, text: str) -> Flags:
        """Which of them have this text within them."""
        places = [found.start() for found in re.finditer(re.escape(text.encode()), self.content)]
        flags = np.zeros(len(self), bool)
        flags[np.searchsorted(self.starts, places, "right") - 1] = True
        return flags

    def batches(self) -> Iterator[list[str]]:
        return (self[start : start + _BATCH] for start in range(0, len(self), _BATCH))


def distinct(cells: Sequence[str]) -> Texts:
    """Texts in the order of their first appearance."""
    codes = dict.fromkeys(cells, -1)
    values = list(filter(None, codes))
    codes.update(zip(values, range(len(values)), strict=True))
    return Texts(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)), values)


def recoded(column: Texts, meanings: Sequence[str]) -> Texts:
    """Each value replaced by its meaning, which may be empty."""
    codes, values = distinct(meanings)
    return Texts(np.append(codes, np.int32(-1))[column.codes], values)


def taken(column: Texts, rows: Flags) -> Texts:
    """Some rows, without the values that only the others had."""
    codes = column.codes[rows]
    used = np.zeros(len(column.values) + 1, bool)
    used[codes] = True
    if used[:-1].all():
        return Texts(codes, column.values)
    renumbered = np.append(np.cumsum(used[:-1]) - 1, -1).astype(np.int32)
    return Texts(renumbered[codes], Packed.of(compress(column.values, used.tolist())))


def rows_with(column: Texts, test: Callable[[str], object]) -> Flags:
    return np.array([*map(bool, map(test, column.values)), False])[column.codes]
