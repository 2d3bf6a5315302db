"""JSON or CSV: what a request asks for, and the change from one to the other.

Handlers, jobs and idempotency records know only JSON. It becomes CSV last of all, by `exports.layouts`.
"""

import re
from typing import Any

import orjson
from fastapi import Request, Response

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.errors import NotAcceptableError
from kappakeep_service.platform.exports.delimited import as_csv
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.platform.exports.shapes import Table
from kappakeep_service.platform.exports.workbook import as_workbook

PARAMETERS = ("format", "table")
CSV_CONTENT = {"text/csv": {"schema": {"type": "string"}}}
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
WORKBOOK: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The workbook",
        "content": {XLSX: {"schema": {"type": "string", "format": "binary"}}},
    }
}
FORMAT_HELP = "By default JSON, or CSV for `Accept: text/csv`."

_A_WORKBOOK_CELL = Cost(50e-6, 1e-5)
_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")


def chosen_table(request: Request, document: str) -> str | None:
    """The table of a document to send as CSV, or None for JSON."""
    table = request.query_params.get("table")
    form = request.query_params.get("format", None if table is None else "csv")
    accept = request.headers.get("accept", "").lower()
    if form is None and "text/csv" not in accept:
        return None
    names = list(tables_of(document))
    if not wants_csv(form, accept, offered=bool(names)):
        if table is not None:
            raise InputError("invalid_request", "table applies only to CSV. Leave out table or format.")
        return None
    if not names:
        raise NotAcceptableError(
            "not_acceptable",
            "This route has no table to send as CSV, so ask for JSON. A dataset's tables are at its /data, "
            "and a job's at its /result.",
        )
    if table is not None and table not in names:
        raise InputError(
            "unknown_table", f"There is no table {table[:80]!r}; use {listed(names, len(names))}."
        )
    return table or names[0]


def in_csv(response: Response, document: str, table: str) -> Response:
    content = as_csv(tables_of(document)[table](orjson.loads(response.body)))
    kept = {name: value for name, value in response.headers.items() if not name.startswith("content-")}
    return Response(content, response.status_code, kept | attachment(f"{table}.csv"), "text/csv")


def in_workbook(name: str, sheets: dict[str, Table]) -> Response:
    claim(_A_WORKBOOK_CELL * sum(len(column) for table in sheets.values() for column in table.values()))
    return Response(as_workbook(sheets), headers=attachment(f"{name}.xlsx"), media_type=XLSX)


def attachment(filename: str) -> dict[str, str]:
    safe = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    return {"Content-Disposition": f'attachment; filename="{safe}"'}


def described(document: str) -> list[dict[str, Any]]:
    """The query parameters of a route that has tables, for its OpenAPI description."""
    choices = {
        "format": (FORMAT_HELP, ["json", "csv"]),
        "table": ("Which table to send, as CSV. By default, the first.", list(tables_of(document))),
    }
    return [
        {"name": name, "in": "query", "description": text, "schema": {"type": "string", "enum": values}}
        for name, (text, values) in choices.items()
    ]


def wants_csv(form: str | None, accept: str, offered: bool = True) -> bool:
    if form not in (None, "json", "csv"):
        raise InputError("invalid_request", "format should be 'json' or 'csv'.")
    if form or "text/csv" not in accept:
        return form == "csv"
    qualities = {
        entry.partition(";")[0].strip(): float(found[1]) if (found := _QUALITY.search(entry)) else 1.0
        for entry in accept.split(",")
    }
    csv = qualities.get("text/csv", 0)
    json = next(
        (qualities[each] for each in ("application/json", "application/*", "*/*") if each in qualities), 0
    )
    return csv > 0 and (csv >= json if offered else json == 0)
