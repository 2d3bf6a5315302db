"""A publication as it is sent, and a cache of those lately asked for."""

import csv
import io
from collections import OrderedDict
from dataclasses import dataclass
from typing import Literal

from kappakeep_service.resources.publications.schemas import Publication

Format = Literal["json", "csv"]

_MOST_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Rendered:
    content: bytes
    media_type: str
    etag: str


def render(document: bytes, sha256: str, form: Format) -> Rendered:
    if form == "json":
        return Rendered(document, "application/json", f'"{sha256}"')
    return Rendered(_csv(Publication.model_validate_json(document)), "text/csv", f'"{sha256}-csv"')


def _csv(publication: Publication) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    whose = publication.index, publication.vintage
    writer.writerow(["index", "vintage", "series", "year", "age", "value"])
    for name, values in publication.period.items():
        writer.writerows((*whose, name, t, "", v) for t, v in zip(publication.years, values, strict=True))
    for name, values in publication.age_parameters.items():
        writer.writerows((*whose, name, "", x, v) for x, v in zip(publication.ages, values, strict=True))
    return text.getvalue().encode()


class Cache:
    """Publications never change, so nothing here goes stale. Only the event loop uses it: it has no lock."""

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._entries: OrderedDict[tuple[str, int, Format], Rendered] = OrderedDict()
        self._room = most_bytes

    def get(self, key: tuple[str, int, Format]) -> Rendered | None:
        if found := self._entries.get(key):
            self._entries.move_to_end(key)
        return found

    def put(self, key: tuple[str, int, Format], rendered: Rendered) -> None:
        if key not in self._entries:
            self._entries[key] = rendered
            self._room -= len(rendered.content)
        while self._room < 0:
            self._room += len(self._entries.popitem(last=False)[1].content)
