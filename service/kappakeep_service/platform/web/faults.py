"""Pydantic's validation errors, in words that name the field and, in a matrix, the age and the year."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from kappakeep_service.platform.documents import Document

Path = list[str | int]

MATRICES = ("deaths", "exposures", "weights")


class Fault(Document):
    """One thing that is wrong with a request."""

    field: str
    """Where it is, as in `data.deaths[3][0]` or `model.link`."""
    message: str
    """It follows the field's name or, for a fault between fields of the `body`, is a whole sentence."""
    code: str | None = None
    """For a fault in a book's rows, its kind. `field` is then the member's field, or `row`."""
    line: int | None = None
    """The row's line in the file, from 1."""
    position: int | None = None
    """The row's place among the members, from 0."""
    id: str | None = None
    """The row's id."""


def describe(error: Mapping[str, Any], body: Any) -> Fault:
    source, *location = error["loc"]
    if source != "body" or not isinstance(body, dict):
        return Fault(field=_written(location) or source, message=_message(error))
    path, nodes = _follow(location, body)
    if error["type"] == "value_error" and not path:
        return Fault(field=source, message=_opened(str(error["ctx"]["error"]), body))
    if error["type"] == "missing":
        path.append(location[-1])
    elif error["type"].startswith("union_tag"):
        path.append(error["ctx"]["discriminator"].strip("'"))
    cell = _cell(path, nodes)
    message = f"{_message(error)}, at {cell}; a missing cell is null" if cell else _message(error)
    return Fault(field=_written(path) or source, message=message)


def sentence(fault: Fault) -> str:
    return fault.message if fault.message.endswith(".") else f"{fault.field} {fault.message}."


def _opened(message: str, body: Mapping[str, Any]) -> str:
    """A fault between fields, as a sentence. A field's name keeps its small letter."""
    opens_with_field = message.partition(" ")[0] in body
    return f"{message if opens_with_field else message[:1].upper() + message[1:]}."


def _follow(location: Sequence[str | int], body: Any) -> tuple[Path, list[Any]]:
    """The steps that exist in the body, and what each leads to. The rest are the names of union members."""
    path, nodes = [], [body]
    for step in location:
        node: Any = nodes[-1]
        in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
        if in_list or (isinstance(node, dict) and step in node):
            path.append(step)
            nodes.append(node[step])
    return path, nodes


def _cell(path: Path, nodes: list[Any]) -> str | None:
    match path:
        case [*_, name, int(row), int(column)] if name in MATRICES:
            axes = next((node for node in nodes if isinstance(node, dict) and "ages" in node), {})
            ages, years = axes.get("ages"), axes.get("years")
            if isinstance(ages, list) and isinstance(years, list) and row < len(ages) and column < len(years):
                return f"age {_shown(ages[row])} in {_shown(years[column])}"
    return None


def _message(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "missing" | "union_tag_not_found":
            return "is required"
        case "extra_forbidden":
            return "is not a field here; check its spelling against /docs"
        case "union_tag_invalid":
            return f"should be one of {error['ctx']['expected_tags']}, not {_shown(error['ctx']['tag'])}"
        case "value_error":
            return f"is wrong: {error['ctx']['error']}".rstrip(".")
    # Pydantic's own messages read "Input should be…" or "List should have…".
    _, should, rest = error["msg"].partition("should ")
    text = should + rest if should else f"is wrong: {error['msg']}"
    value = error["input"]
    return f"{text}, not {_shown(value)}" if isinstance(value, str | int | float | None) else text


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:40]}…"


def _written(path: Sequence[str | int]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in path).lstrip(".")
