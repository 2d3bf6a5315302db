"""Counting a text file's rows from its bytes, in a small part of the time that splitting them takes."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

import numpy as np

from kappakeep.files.tables.file import Stream
from kappakeep.files.tables.text import LONGEST_LINE, encoding_of, lines_in, texts_of

_NEWLINE, _QUOTE = b'\n"'
_FILLING = b" \t,;|\x1a\0"


def filled_rows(stream: Stream, most_rows: int, most_lines: int) -> int:
    """The rows that hold more than spaces, delimiters and quotes, counted until they pass `most_rows`.

    Too many lines, or too long a one, are refused as the reader would refuse them.
    """
    rows = lines = longest = 0
    in_quotes = False
    for text in _whole_lines(stream):
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == _NEWLINE)
        lines, longest = lines + len(ends), max(longest, np.diff(ends, prepend=-1).max() - 1)
        bare = np.frombuffer(text.translate(None, _FILLING), np.uint8)
        ends = np.flatnonzero(bare == _NEWLINE)
        quotes = np.searchsorted(np.flatnonzero(bare == _QUOTE), ends)
        still_quoted = (quotes + in_quotes) % 2 == 1
        filled = np.diff(ends - quotes, prepend=-1) > 1
        rows, in_quotes = rows + int(np.count_nonzero(filled & ~still_quoted)), bool(still_quoted[-1])
        if rows > most_rows or lines > most_lines + 1 or longest > LONGEST_LINE:
            break
    if rows <= most_rows and (lines > most_lines or longest > LONGEST_LINE):
        # These limits are on characters, of which there may be fewer than bytes.
        deque(lines_in(stream.name, texts_of(stream.pieces), most_lines), maxlen=0)
    return rows


def _whole_lines(stream: Stream) -> Iterator[bytes]:
    """Pieces in which every line ends in one line feed, unless it is too long to be read."""
    pieces = stream.pieces()
    if encoding_of(iter([start := next(pieces, b"")])).startswith(("utf-16", "utf-32")):
        start, pieces = b"", (text.encode(errors="replace") for text in texts_of(stream.pieces))
    rest = b""
    for piece in chain([start], pieces, [b"\n"]):
        text = rest + piece
        held = b"\r" * text.endswith(b"\r")  # It may be half of a line end.
        if b"\r" in text:
            text = text.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        whole, end, rest = text.rpartition(b"\n")
        if len(rest) > LONGEST_LINE:
            whole, end, rest = text, b"\n", b""
        rest += held
        if end:
            yield whole + end
