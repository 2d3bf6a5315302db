"""Reading a JSON body strictly."""

import codecs
import json
from collections import Counter
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from kappakeep.core.errors import InputError
from kappakeep_service.platform.errors import MalformedError

_INT64_DIGITS = 19


def parse_body(schema: type[BaseModel], content: bytes) -> BaseModel:
    """Nothing is coerced: a number must be a JSON number, and a flag `true` or `false`.

    A validator's `context` is a counter, by which it can stop once it has found enough faults.
    """
    content = content.removeprefix(codecs.BOM_UTF8)
    _load(content, keep=False)
    try:
        return schema.model_validate_json(content, strict=True, context=Counter())
    except ValidationError as error:
        faults = error.errors(include_url=False)
        if faults[0]["type"] == "json_invalid":
            raise malformed(faults[0]["ctx"]["error"]) from None
    for fault in faults:
        fault["loc"] = ("body", *fault["loc"])
    raise RequestValidationError(faults, body=_load(content))


def _load(content: bytes, keep: bool = True) -> Any:
    """A first reading, for what pydantic would let through. Without `keep`, each object is soon dropped."""
    # JSON has one way to write a NUL, so most bodies need no search for it.
    checked = _without_nul if rb"\u0000" in content else _unrepeated
    hook = checked if keep else lambda pairs: bool(checked(pairs))
    try:
        return json.loads(content.decode(), object_pairs_hook=hook, parse_int=_checked_integer)
    except json.JSONDecodeError as error:
        cause = f"{error.msg}, at line {error.lineno}, column {error.colno}" if content else "it is empty"
        raise malformed(cause) from None
    except UnicodeDecodeError as error:
        raise malformed(f"byte {error.start} is not UTF-8") from None
    except RecursionError:
        raise malformed("it is nested too deeply") from None


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError("invalid_request", f"The field {name[:80]!r} is repeated; give it once.")
    return fields


def _without_nul(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for name, value in pairs:
        texts = [name, *value] if isinstance(value, list) else [name, value]
        if any(isinstance(text, str) and "\0" in text for text in texts):
            raise InputError("invalid_request", f"The field {name[:80]!r} holds a NUL character; remove it.")
    return _unrepeated(pairs)


def _checked_integer(text: str) -> int:
    if len(text) < _INT64_DIGITS or (len(text) == _INT64_DIGITS and int(text) < 2**63):
        return int(text)
    shown = text if len(text) <= 30 else f"{text[:30]}…"
    raise InputError("invalid_request", f"The number {shown} is too large for any field; correct it.")


def malformed(cause: str) -> MalformedError:
    return MalformedError("invalid_json", f"The body is not valid JSON: {cause}. Send one JSON object.")
