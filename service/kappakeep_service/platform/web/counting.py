"""Holding a large JSON body to the limits before it is parsed, which takes many times its bytes.

Only rows and matrices may be large. They are counted, and the rest is validated with a little of each.
"""

from contextlib import suppress

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel

from kappakeep_service.platform import limits
from kappakeep_service.platform.errors import MalformedError
from kappakeep_service.platform.web.bodies import malformed, parse_body
from kappakeep_service.platform.web.faults import MATRICES
from kappakeep_service.platform.web.outline import Outline, outline_of

_ROWS_TRIED, _WIDEST_ROW = 100, 1000


def counted(schema: type[BaseModel], content: bytes) -> int:
    """How many values a body holds at most, if it is within the limits. Each follows a comma or a bracket."""
    values = sum(map(content.count, (b",", b"[", b"{")))
    limits.check_values(values)
    if values <= limits.MOST_OTHER_VALUES:
        return values
    if (body := outline_of(content, values)) is None:
        raise malformed("a quote or a bracket does not match, or it is cut short")
    rows, matrices = _rows(schema, body), _matrices(body.fields.get("data", body))
    in_bulk = sum(each.values(2) for each in rows) + sum(map(_cells, matrices))
    limits.check_other_values(body.values() - in_bulk)
    if cuts := [each.beyond(_ROWS_TRIED) for each in rows] + [each.beyond(1) for each in matrices]:
        ends = [0, *(end for cut in sorted(cuts) for end in cut), len(content)]
        # A fault of syntax is left to the whole text, in which its line and column are right.
        with suppress(MalformedError):
            parse_body(schema, b"".join(content[a:b] for a, b in zip(ends[::2], ends[1::2], strict=True)))
    return values


def _rows(schema: type[BaseModel], body: Outline) -> list[Outline]:
    """The fields that the schema allows to be very long."""
    found = []
    for name, field in body.fields.items():
        rules = schema.model_fields[name].metadata if name in schema.model_fields else []
        for most in (rule.max_length for rule in rules if hasattr(rule, "max_length")):
            if most <= limits.MOST_OTHER_VALUES:
                continue
            if field.size > most:
                message = f"List should have at most {most} items, not {field.size}"
                fault = {"type": "too_long", "loc": ("body", name), "msg": message, "input": []}
                raise RequestValidationError([fault])
            found += [field] * (field.widest <= _WIDEST_ROW)
    return found


def _matrices(data: Outline) -> list[Outline]:
    several = data.fields.get("populations")
    if "ages" in data.fields and "years" in data.fields:
        limits.check_data(data.fields["ages"].size, data.fields["years"].size, several.size if several else 1)
    populations = list(several.fields.values()) if several else [data]
    found = []
    for name in MATRICES:
        own = [each.fields[name] for each in populations if name in each.fields]
        limits.check_cells(name, sum(map(_cells, own)))
        found += own
    return found


def _cells(matrix: Outline) -> int:
    return matrix.values(2) - matrix.size
