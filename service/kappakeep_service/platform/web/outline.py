"""The lists and objects of a JSON text, found without building any of their values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kappakeep.core.arrays import Ints

_AT_ONCE, _MOST_FIELDS = 2**18, 200
_NAME = re.compile(rb'\s*+"((?:[^"\\]|\\.){0,1000}+)"')
_COMMA, _OPENS, _CLOSES, _QUOTE = 1, 2, 3, 4
_KIND_OF = dict(zip(b',[{]}"', (_COMMA, _OPENS, _OPENS, _CLOSES, _CLOSES, _QUOTE), strict=True))
_KINDS = bytes(_KIND_OF.get(byte, 0) for byte in range(256))


@dataclass(frozen=True, eq=False)
class Outline:
    """A list or an object, as its commas and brackets from the first to the last."""

    text: bytes
    places: NDArray[np.uint32]
    kinds: NDArray[np.uint8]
    depths: NDArray[np.int32]
    """How many brackets are open after each."""

    @property
    def size(self) -> int:
        """How many items it has. An empty one counts as having one."""
        return len(self._bounds) - 1

    @property
    def widest(self) -> int:
        """The most commas and brackets in any item."""
        return int(np.diff(self._bounds).max())

    def values(self, levels: int | None = None) -> int:
        """All that it holds, or those in so many `levels`, of which its items are the first."""
        counted = self.kinds != _CLOSES
        if levels is not None:
            counted &= self.depths < self.depths[0] + levels
        return int(np.count_nonzero(counted))

    @cached_property
    def fields(self) -> dict[str, "Outline"]:
        """The first of an object's fields that are themselves lists or objects."""
        found = {}
        for item in np.flatnonzero(self.kinds[self._bounds[:-1] + 1] == _OPENS)[:_MOST_FIELDS]:
            before, after = self._bounds[item : item + 2]
            if name := _NAME.match(self.text, self.places[before] + 1):
                marks = (each[before + 1 : after] for each in (self.places, self.kinds, self.depths))
                found[name[1].decode(errors="replace")] = Outline(self.text, *marks)  # type: ignore[arg-type]
        return found

    def beyond(self, items: int) -> tuple[int, int]:
        """The span of the text that holds all but so many items."""
        return int(self.places[self._bounds[min(items, self.size)]]), int(self.places[-1])

    @cached_property
    def _bounds(self) -> Ints:
        own = (self.kinds == _COMMA) & (self.depths == self.depths[0])
        own[[0, -1]] = True
        return np.flatnonzero(own)


def outline_of(text: bytes, values: int) -> Outline | None:
    """None unless its quotes and brackets close. It has no more commas and opening brackets than `values`."""
    places, kinds = np.empty(2 * values, np.uint32), np.empty(2 * values, np.uint8)
    plain = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    count, in_text = 0, False
    for start in range(0, len(plain), _AT_ONCE):
        every = np.frombuffer(plain[start : start + _AT_ONCE].translate(_KINDS), np.uint8)
        if not len(at := np.flatnonzero(every != 0)):
            continue
        quotes = every[at] == _QUOTE
        inside = np.logical_xor.accumulate(quotes) ^ in_text
        in_text, at = bool(inside[-1]), at[~(inside | quotes)]
        if (end := count + len(at)) > len(places):
            return None
        places[count:end], kinds[count:end], count = start + at, every[at], end
    kinds = kinds[:count]
    depths = (kinds == _OPENS).astype(np.int32)
    depths -= kinds == _CLOSES
    np.cumsum(depths, out=depths)
    if in_text or count < 2 or depths[-1] or depths[:-1].min() < 1:
        return None
    return Outline(text, places[:count], kinds, depths)
