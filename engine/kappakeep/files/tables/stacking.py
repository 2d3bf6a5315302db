"""Recognises a wide table's header that takes several lines, or whose headings hold more than a label.

Each column of values has a year or an age, and may have a sex or a quantity besides: in the same cell, as
in `Males 2018`, or in a line above or below, where a merged cell leaves empty cells to its right.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from kappakeep.files.tables.grid import Grid, cell_at
from kappakeep.files.tables.header import AXES, Header, Names, header_of, keys_of, roles_of
from kappakeep.files.tables.labels import is_summary, sex_of
from kappakeep.files.tables.numbers import is_blank, is_count
from kappakeep.files.tables.wording import Role, means, quantity_in, sex_in

_Line = list[str]
_Parts = dict[int, tuple[str, str]]
_MOST_BELOW, _MOST_ABOVE, _SAMPLE = 25, 5, 40


class Found(NamedTuple):
    header: Header
    end: int
    """The position of its last line."""
    caption: str = ""
    """What its lines say of all the columns alike, which belongs with the title."""
    above: tuple[_Line, ...] = ()
    """The lines above that are part of it, and so not of the title."""


def stacked_header(grid: Grid, index: int, above: list[_Line], names: Names) -> Found | None:
    """The header whose years or ages are in line `index`. `above` are the lines since the last data."""
    for key, down in (("year", "age"), ("age", "year")):
        parts = _labels_in(grid.rows[index], key)
        if parts and (found := _stacked(grid, index, above, names, parts, key, down)):
            return found
    return None


def split_label(cell: str, key: str) -> tuple[str, str] | None:
    """A heading's year or age, and the rest of it."""
    parse = AXES[key]
    if len(cell) > 200 or not re.search(r"\d" if key == "age" else r"\d{4}", cell):
        return None
    if key == "year" and len(re.findall(r"\d{4}", cell)) > 1:
        return None
    pieces = [piece.strip() for piece in re.split(r"[;|]", cell) if piece.strip()]
    if len(pieces) > 1:
        labels = [piece for piece in pieces if parse(piece)]
        return (labels[0], " ".join(p for p in pieces if p != labels[0])) if len(labels) == 1 else None
    cuts = [(cell[: gap.start()], cell[gap.end() :]) for gap in re.finditer(r"[ _,:()]+", cell.rstrip(")"))]
    pairs = [pair for start, end in cuts for pair in ((start, end), (end, start))]
    for label, rest in sorted(pairs, key=lambda pair: -len(pair[0])):
        # The 1 of `Deaths 1` need not be an age.
        plain = key == "year" or not (re.search(r"\d", rest) or (label.isdigit() and not sex_in(rest, True)))
        if plain and parse(label.rstrip(")")):
            return label.rstrip(")"), rest
    if key == "year" and (match := re.fullmatch(r"([^\W\d]{3,})\.?(\d{4})", cell)) and parse(match[2]):
        return match[2], match[1]
    return None


def _labels_in(row: _Line, key: str) -> _Parts:
    plain = {column: (cell, "") for column, cell in enumerate(row) if cell and AXES[key](cell)}
    if 0 in plain:
        return {}
    return plain or {at: part for at, cell in enumerate(row) if at and (part := split_label(cell, key))}


def _stacked(
    grid: Grid, index: int, above: list[_Line], names: Names, parts: _Parts, key: str, down: str
) -> Found | None:
    row, first = grid.rows[index], min(parts)
    if any(is_count(cell) for column, cell in enumerate(row) if column not in parts):
        return None
    if any(AXES[down](cell) or is_summary(cell) for cell in row[:first] if cell):
        return None
    if not (reached := _lines_below(grid, index, names, parts, key, down)):
        return None
    end, data = reached
    lower = [line for line in grid.rows[index + 1 : end + 1] if any(line)]
    # A label that is centred over its columns leaves the first of them to the label before.
    if any(cell_at(line, first - 1) in filter(None, line[first:]) for line in lower) and is_count(
        cell_at(grid.rows[data], first - 1)
    ):
        return None
    parts = _spread(row, lower, parts)
    upper = _lines_above(above, first)
    qualifiers, telling = _qualifiers([*upper, row, *lower], len(upper), parts)
    upper = [line for line in upper if any(line is other for other in telling)]
    stub = _stub([row, *lower[::-1], *upper[::-1]], row, first, names, down)
    cells = [*stub, *row[first:], *[""] * (max(parts) + 1 - len(row))]
    for column, (label, _) in parts.items():
        cells[column] = label
    roles: list[Role | None] = roles_of(cells, names)
    keys = {name: column for name, column in keys_of(cells, roles).items() if name in (down, "sex")}
    if down not in keys:
        held = _column_by_content(grid.rows[data : data + _SAMPLE], first, down, keys.get("sex"))
        if held is None or not _are_in_order(parts, key):
            return None
        keys[down] = held
    if keys[down] > first:
        return None
    said = [[cell for cell in row[:first] if cell not in stub]]
    said += [list(dict.fromkeys(line)) for line in lower if not any(line is other for other in telling)]
    caption = "\n".join(" ".join(cell for cell in line[:20] if cell and cell not in stub) for line in said)
    return Found(Header(cells, keys, roles, sorted(parts), qualifiers), end, caption.strip(), tuple(upper))


def _are_in_order(parts: _Parts, key: str) -> bool:
    """With no heading to say that they are labels, counts that could be ages or years must not pass."""
    values = [label.value for _, (text, _) in sorted(parts.items()) if (label := AXES[key](text))]
    near = [abs(one - other) <= 10 for one, other in pairwise(values)]
    return 2 * sum(near) > len(near)


def _lines_below(
    grid: Grid, index: int, names: Names, parts: _Parts, key: str, down: str
) -> tuple[int, int] | None:
    """The positions of the header's last line and of the first row of data."""
    first, end, closed = min(parts), index, False
    distinct = len({label for label, _ in parts.values()})
    for at, line in enumerate(grid.rows[index + 1 : index + 1 + _MOST_BELOW], index + 1):
        own = {label for label, _ in _labels_in(line, key).values()}
        if any(AXES[down](cell) for cell in line[:first] if cell):
            return end, at
        under = {cell for cell in line[first:] if not is_blank(cell)}
        worded = any(not is_count(cell) for cell in under)
        # Then the line above was only a title.
        if (worded and len(own) >= distinct) or (header_of(line, names) and not is_summary(line[0])):
            return None
        # Numbers that are the same in every column, such as a count of years, may describe the columns.
        closed = closed or (not worded and len(under) > 1)
        if not closed and (worded or down in roles_of(line[:first], names)):
            end = at
    return None


def _lines_above(above: list[_Line], first: int) -> list[_Line]:
    lines: list[_Line] = []
    for line in above[: -_MOST_ABOVE - 1 : -1]:
        if not cell_at(line, first) or any(map(is_count, line)):
            break
        lines.insert(0, line)
    return lines


def _spread(row: _Line, lower: list[_Line], parts: _Parts) -> _Parts:
    """A label also heads the columns to its right that have only a heading below."""
    spread = dict(parts)
    for column in range(min(parts) + 1, max(map(len, [row, *lower]))):
        if not cell_at(row, column) and column - 1 in spread and any(cell_at(line, column) for line in lower):
            spread[column] = spread[column - 1]
    return spread


def _qualifiers(lines: list[_Line], own: int, parts: _Parts) -> tuple[dict[int, str], list[_Line]]:
    """What tells each column from the others of its label, and the lines that say it."""
    columns = sorted(parts)
    said = {column: [parts[column][1]] for column in columns}
    starts: set[int] = set()
    telling = []

    def kinds(more: dict[int, str]) -> int:
        return len({(parts[column][0], *said[column], more.get(column)) for column in columns})

    for at, line in enumerate(lines):
        spans, span = {}, ""
        for column in range(columns[0], columns[-1] + 1):
            spans[column] = span = cell_at(line, column) or ("" if column in starts else span)
        texts = {spans[column] for column in columns}
        if at != own:
            if len(texts) < 2 or not (kinds(spans) > kinds({}) or _divides(texts, at > own)):
                continue
            telling.append(line)
            for column in columns:
                said[column].append(spans[column])
        starts |= {column for column, cell in enumerate(line) if cell}
    joined = {column: " ".join(filter(None, texts)) for column, texts in said.items()}
    return (joined if any(joined.values()) else {}), telling


def _divides(texts: set[str], below: bool) -> bool:
    """Whether a line gives its columns different meanings, even if no label comes twice."""
    if all(map(sex_of, texts)) or (None not in (found := set(map(quantity_in, texts))) and len(found) > 1):
        return True
    return below and any(means(text, "thousands?|millions?|000|percent") for text in texts)


def _stub(lines: list[_Line], row: _Line, first: int, names: Names, down: str) -> _Line:
    """The headings of the columns of labels, from the first line that names the ages or years below."""
    for line in lines:
        cells = [cell_at(line, column) for column in range(first)]
        if down in keys_of(cells, roles_of(cells, names)):
            return [cell or own for cell, own in zip(cells, row, strict=False)]
    return row[:first]


def _column_by_content(rows: list[_Line], first: int, down: str, taken: int | None) -> int | None:
    """The last column of labels with more than a few, since 1 and 2 may be sexes; or else the last of any."""
    counts = {
        column: len({cell for row in rows if AXES[down](cell := cell_at(row, column))})
        for column in range(first)
        if column != taken
    }
    return max((at for at in counts if counts[at]), key=lambda at: (counts[at] > 3, at), default=None)
