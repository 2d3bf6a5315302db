"""Members' values as CSV, and what the workbook of a valuation holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from kappakeep.book.book import Texts
from kappakeep.core.arrays import Floats
from kappakeep_service.platform.exports import valuation_layouts as layouts
from kappakeep_service.platform.exports.delimited import as_csv
from kappakeep_service.platform.exports.shapes import Json, Table, of_rows, warnings_in
from kappakeep_service.resources.valuations.assumptions import Assumptions

ROWS_A_SHEET = 1_000_000
"""Excel's limit is 1,048,576."""

_BLOCK = 20_000
_FIGURES = (
    "name",
    "valuation_date",
    "best_estimate",
    "count",
    "lives",
    "total_amount",
    "duration",
    "chance_sd",
)


@dataclass(frozen=True)
class _Ids(Sequence[str | None]):
    """A column whose texts are made only as they are written."""

    texts: Texts

    def __len__(self) -> int:
        return len(self.texts.codes)

    def __getitem__(self, rows: Any) -> Any:
        return _Ids(Texts(self.texts.codes[rows], self.texts.values))

    def __iter__(self) -> Iterator[str | None]:
        codes, values = self.texts
        for start in range(0, len(codes), _BLOCK):
            block = codes[start : start + _BLOCK]
            # Ids are stored in the order of their first rows, so nearly all of a block's are decoded at once.
            last = int(block.max())
            first = max(last - _BLOCK, 0)
            near = values[first : last + 1]
            yield from (
                near[code - first] if code >= first else None if code < 0 else values[code]
                for code in block.tolist()
            )


def in_csv(ids: Texts, values: Floats) -> Iterator[bytes]:
    for start in range(0, len(values) or 1, _BLOCK):
        rows = slice(start, start + _BLOCK)
        yield as_csv({"id": _Ids(ids)[rows], "value": values[rows].tolist()}, headed=not start)


def sheets(
    valuation: Json, assumptions: Assumptions, members: tuple[Texts, Floats] | None
) -> dict[str, Table]:
    """A sheet that would be empty is left out."""
    summary = [(f"warning.{each['code']}", each["message"]) for each in warnings_in(valuation)]
    summary += [(name, valuation[name]) for name in _FIGURES]
    if members is None:
        summary.append(("members", "erased" if valuation["erased"] else "left out"))
    found: dict[str, Table] = {
        "Summary": _pairs(summary),
        "Inputs": _pairs(assumptions.rows),
        "Notices": of_rows(
            {name: each[name] for name in ("severity", "code", "message")} for each in valuation["notices"]
        ),
        "Cash flows": layouts.cash_flows(valuation),
        "Groups": layouts.groups(valuation),
        "Sensitivities": layouts.sensitivities(valuation),
        "Distribution": layouts.distribution(valuation),
    }
    if members is not None:
        ids, values = members
        for number, start in enumerate(range(0, len(values), ROWS_A_SHEET), 1):
            rows = slice(start, start + ROWS_A_SHEET)
            name = "Members" if number == 1 else f"Members {number}"
            found[name] = {"id": _Ids(ids)[rows], "value": values[rows].data}
    return {name: table for name, table in found.items() if any(map(len, table.values()))}


def _pairs(pairs: Sequence[tuple[str, object]]) -> Table:
    return of_rows({"name": name, "value": value} for name, value in pairs)
