"""The one way to write a publication, so that anyone can work out its hash: RFC 8785, then SHA-256."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import rfc8785

_LARGEST_EXACT = 2**53 - 1


def digest(document: Mapping[str, Any]) -> str:
    return hashlib.sha256(write({name: document[name] for name in document if name != "sha256"})).hexdigest()


def write(document: Mapping[str, Any]) -> bytes:
    return rfc8785.dumps(dict(document))


def read(content: bytes) -> Any:
    """Raises ValueError for what is not JSON, or could be read in two ways."""
    return json.loads(content, object_pairs_hook=_unrepeated, parse_int=_number)


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("an object repeats a field")
    return fields


def _number(text: str) -> int | float:
    """Every number is a double, and the canonical form writes those below 10²¹ without an exponent."""
    return int(text) if abs(float(text)) <= _LARGEST_EXACT else float(text)
