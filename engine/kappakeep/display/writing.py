"""A result's warnings, figures and notes, as text and as HTML."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from kappakeep.core.arrays import Ints, span
from kappakeep.core.notices import Notices, warnings_of
from kappakeep.data.dataset import UNNAMED
from kappakeep.display.columns import Columns

Facts = Mapping[str, object]
"""By label. One that is None is left out."""

_WIDTH, _MOST_ROWS, _MOST_COLUMNS = 100, 12, 12
_WARNING = "margin:.4em 0;padding:.4em .7em;border-left:4px solid #d97706;background:rgba(217,119,6,.12)"


def number(value: Any) -> str:
    """Five significant figures, and every figure before the point."""
    if value is None or value != value:
        return "–"
    if isinstance(value, float):
        return f"{value:,.0f}" if 10_000 <= abs(value) < 1e15 else f"{value + 0.0:,.5g}"
    return str(value)


def phrase(*parts: object) -> str:
    """Those that there are. A population without a name is not worth naming."""
    return ", ".join(str(each) for each in parts if each and each != UNNAMED)


def extent(ages: Ints, years: Ints) -> str:
    return f"ages {span(ages)}, years {span(years)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@dataclass(frozen=True)
class Page:
    """What is shown, in order, except that the warnings among `notices` come first."""

    title: str
    notices: Notices
    facts: Facts
    table: Columns
    footer: str = ""
    whole: bool = False
    """Whether the table is shown whole, however large."""
    with_notes: bool = False
    """Whether the text has the notes. The HTML always has, and otherwise folds them away."""

    def text(self) -> str:
        warnings = [textwrap.fill(each.message, _WIDTH) for each in warnings_of(self.notices)]
        margin = max((len(label) for label, _ in self._facts()), default=0)
        facts = [f"{label.ljust(margin)}  {value}" for label, value in self._facts()]
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        notes = [
            textwrap.fill(each, _WIDTH, initial_indent="- ", subsequent_indent="  ") for each in self._notes()
        ]
        footer = textwrap.wrap(self.footer, _WIDTH)
        blocks = [warnings, [self.title, *facts], table, notes * self.with_notes, footer]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def html(self) -> str:
        parts = [_tag("div", escape(each.message), _WARNING) for each in warnings_of(self.notices)]
        parts.append(_tag("div", escape(self.title), "font-weight:600;margin:.4em 0"))
        left = "text-align:left"
        facts = (
            _tag("tr", _tag("th", escape(k), left) + _tag("td", escape(v), left)) for k, v in self._facts()
        )
        rows = (_tag("tr", _each("td" if n else "th", row)) for n, row in enumerate(self._rows()))
        parts += [_tag("table", body, "margin:.4em 0") for body in map("".join, (facts, rows)) if body]
        if notes := self._notes():
            inner = _tag("summary", counted(len(notes), "note")) + _tag("ul", _each("li", notes))
            parts.append(f"<details{' open' * self.with_notes}>{inner}</details>")
        parts.append(_tag("div", escape(self.footer), "opacity:.65;font-size:.85em;margin:.4em 0"))
        # The classes stop a notebook from taking two dollar signs for a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _facts(self) -> list[tuple[str, str]]:
        return [(label, number(value)) for label, value in self.facts.items() if value is not None]

    def _notes(self) -> list[str]:
        return [each.message for each in self.notices if each.severity != "warning"]

    def _rows(self) -> list[tuple[str, ...]]:
        """The headings, and the rows of a short table or those at each end of a long one."""
        columns = [
            [name, *map(number, values if self.whole else _ends(values))]
            for name, values in self.table.items()
        ]
        if len(columns) > _MOST_COLUMNS and not self.whole:
            columns[_MOST_COLUMNS - 1 :] = [["…"] * len(columns[0])]
        rows = list(zip(*columns, strict=True))
        return rows if len(rows) > 1 else []


def _ends(values: Any) -> list[Any]:
    half = _MOST_ROWS // 2 - 1
    return [*values] if len(values) <= _MOST_ROWS else [*values[:half], "…", *values[-half:]]


def _tag(name: str, inner: str, style: str = "") -> str:
    styled = f' style="{style}"' if style else ""
    return f"<{name}{styled}>{inner}</{name}>"


def _each(name: str, texts: Iterable[str]) -> str:
    return "".join(_tag(name, escape(each)) for each in texts)


class Summary(str):
    """Text that shows itself as it prints, and in a notebook as HTML."""

    html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html
