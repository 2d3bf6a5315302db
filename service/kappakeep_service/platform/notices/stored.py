"""Notices into rows and stored documents, and out again."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from kappakeep.core.notices import Notice, Notices, in_order, notices_from
from kappakeep_service.platform.notices.old_notes import recognised


def as_json(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [asdict(each) | {"ages": list(each.ages), "years": list(each.years)} for each in notices]


def columns(notices: Notices) -> dict[str, Any]:
    """The two fields of a row or a stored document."""
    return {"notices": as_json(notices), "notes": [each.message for each in notices]}


def restore(record: Mapping[Any, Any]) -> Notices:
    """Those of a row or a document, whichever release stored it."""
    if record.get("notices") is None:
        return in_order(map(recognised, record["notes"]))
    return notices_from(record["notices"])


def with_notices(stored: Any) -> Any:
    """Stored JSON with notices wherever 0.1.0 left only notes."""
    if isinstance(stored, list) and stored and isinstance(stored[0], dict):
        return list(map(with_notices, stored))
    if not isinstance(stored, dict):
        return stored
    found = {name: with_notices(value) for name, value in stored.items()}
    if _is_texts(found.get("notes")) and "notices" not in found:
        found |= columns(restore(found))
    if "by_origin" in found and "notes_by_origin" in found and "notices_by_origin" not in found:
        each = {origin: columns(restore({"notes": own})) for origin, own in found["notes_by_origin"].items()}
        for name in ("notices", "notes"):
            found[f"{name}_by_origin"] = {origin: own[name] for origin, own in each.items()}
    return found


def _is_texts(value: object) -> bool:
    """A population may be named `notes` too."""
    return isinstance(value, list) and all(isinstance(each, str) for each in value)
