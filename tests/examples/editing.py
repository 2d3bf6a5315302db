"""A real answer as an example: short, and the same on each run."""

import base64
import hashlib
import io
import json
import re
import zipfile
from datetime import datetime
from uuid import UUID

import numpy as np

LONGEST, KEPT = 8, 3
"""A list of more than `LONGEST` items keeps `KEPT`, so lists along one axis still match."""

_MOMENT = "2026-01-15T09:30:00Z"
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|\+00:00)")
_RANDOM = re.compile(r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b(?<!\.)([0-9a-f]{64}|[0-9a-f]{12})\b")
_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d{7,}(e-?\d+)?")
_KEY = re.compile(r"(?<![\w-])[\w-]{43}(?![\w-])", re.ASCII)


class Editor:
    """An id or a hash has one stand-in everywhere, made from the place where it is first seen."""

    def __init__(self):
        self._seen, self._counts, self._operation = {}, {}, ""

    def example(self, operation, media_type, content):
        self._operation = operation
        if media_type == "application/json":
            return self._json(json.loads(content))
        if media_type.startswith("text/") or media_type == "application/xml":
            return self._beginning(content.decode("utf-8-sig"), media_type)
        return f"({self._text(_contents(content, media_type))})"

    def _json(self, value, name=""):
        if isinstance(value, dict):
            if "due_at" in value:  # By default a schedule starts at the next time that its date comes.
                value = value | {"first_year": 2026, "due_at": f"2026{value['due_at'][4:]}"}
            is_axis = all(re.fullmatch(r"\d[\d.-]*", key) for key in value)
            return {key: self._json(value[key], key) for key in (_cut(list(value)) if is_axis else value)}
        if isinstance(value, list):
            return [self._json(each) for each in _shortened(value, name)]
        if name == "iat":
            return int(datetime.fromisoformat(_MOMENT).timestamp())
        if isinstance(value, float):
            return _rounded(value)
        if not isinstance(value, str) or name == "due_at":
            return value
        if name == "jws":
            header = json.loads(base64.urlsafe_b64decode(value.partition(".")[0] + "=="))
            signature = hashlib.sha512(self._digest(value)).digest()
            return (
                f"{_base64(json.dumps(self._json(header), separators=',:').encode())}..{_base64(signature)}"
            )
        if name == "secret":
            return f"whsec_{base64.b64encode(self._digest(value)).decode()}"
        return self._text(value)

    def _beginning(self, text, media_type):
        lines = text.splitlines(keepends=True)
        if media_type == "text/csv":
            shown = self._text("".join(lines[:1] + _cut(lines[1:])))
            return _DECIMAL.sub(lambda found: repr(_rounded(float(found[0]))), shown)
        return self._text(text[:1000])[:300] + "…"

    def _text(self, text):
        text = _KEY.sub(lambda found: _base64(self._digest(found[0])), text)
        return _RANDOM.sub(self._stand_in, _TIME.sub(_MOMENT, text))

    def _stand_in(self, found):
        digest = self._digest(found[0])
        return str(UUID(bytes=digest[:16], version=4)) if found[1] else digest.hex()[: len(found[0])]

    def _digest(self, real):
        if real not in self._seen:
            count = self._counts[self._operation] = self._counts.get(self._operation, 0) + 1
            self._seen[real] = hashlib.sha256(f"{self._operation} {count}".encode()).digest()
        return self._seen[real]


def _shortened(items, name):
    if name in ("notices", "notes"):
        return items[:2]
    if all(isinstance(each, str) for each in items):
        return items
    # Tools would take a reference in a model's options for one of the description's own, and follow it.
    items = [each for each in items if "$ref" not in json.dumps(each)]
    # A histogram has one edge more than it has counts.
    return _cut(items, name == "edges")


def _cut(items, extra=0):
    return items[: KEPT + extra] if len(items) > LONGEST + extra else items


def _rounded(number):
    """To six significant figures, but money keeps its pence."""
    return round(number, 2) if abs(number) >= 10_000 else float(f"{number:.6g}")


def _base64(content):
    return base64.urlsafe_b64encode(content).decode().rstrip("=")


def _contents(content, media_type):
    """JSON cannot hold a binary file, so its example says what is in it."""
    if media_type == "application/octet-stream":
        array = np.load(io.BytesIO(content))
        return f"A NumPy array of {array.dtype}, with the shape {array.shape}"
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if media_type == "application/zip":
            names = dict.fromkeys(re.sub("/.*", "/", each) for each in archive.namelist())
            return f"A zip file of {', '.join(names)}"
        sheets = re.findall(r'<sheet name="([^"]+)"', archive.read("xl/workbook.xml").decode())
        return f"A workbook with the sheets {', '.join(sheets)}"
