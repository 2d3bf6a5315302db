"""The tables in a file of XTbML, the format of the Society of Actuaries' table service.

Declared ranges are often wrong, so only the values' own labels are trusted.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from kappakeep.basis.table import TableKind
from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.files.assumptions.columns import MOST_PARTS
from kappakeep.files.assumptions.part import Cell, Part, Written, select_parts
from kappakeep.files.tables.file import File
from kappakeep.files.tables.formats import root_of
from kappakeep.files.tables.grid import too_large
from kappakeep.files.tables.text import decoded
from kappakeep.files.tables.wording import says

_MOST_BYTES, _MOST_MARKUP, _LONGEST_TEXT = 20 * 2**20, 1_000_000, 4000
_MORTALITY = "mortality|life table|group life|cso|cet"
_SCALE = "projection scale|improvements?"
_AXES = {"dur": "duration", "dua": "duration", "yea": "year", "cal": "year", "mon": "month"}


@dataclass(frozen=True)
class _Table:
    """One `<Table>`. `axes` are those that it declares, outermost first."""

    place: str
    element: Element
    description: str
    axes: tuple[str, ...]

    @property
    def nested(self) -> bool:
        return self.element.find("Values/Axis/Axis") is not None

    @property
    def by_duration(self) -> bool:
        return set(self.axes) == {"age", "duration"}


def is_xtbml(file: File) -> bool:
    return root_of(decoded(file.content[:20_000])).lower() == "xtbml"


def xtbml_parts(file: File) -> list[Part[Written]]:
    """A part for each `<Table>`. A select table takes the next with it, as its ultimate rates."""
    root = _root(file)
    elements = root.findall("Table")
    if not elements:
        raise InputError("no_table", f"{file.name} is XML, but has no <Table> of XTbML.")
    if len(elements) > MOST_PARTS:
        raise too_large(file.name, f"more than {MOST_PARTS:,} tables")
    kind = _kind(file.name, _text(root, "ContentClassification/ContentType"))
    tables = [
        _Table(
            file.name if len(elements) == 1 else f"{file.name}, table {number}",
            element,
            _text(element, "MetaData/TableDescription"),
            tuple(_axis(each) for each in element.iterfind("MetaData/AxisDef")),
        )
        for number, element in enumerate(elements, 1)
    ]
    title = _text(root, "ContentClassification/TableName")
    about = [_text(root, f"ContentClassification/{tag}") for tag in ("TableDescription", "Comments")]

    def reader(table: _Table, following: _Table | None) -> Callable[[], Written]:
        description = "\n".join(dict.fromkeys(filter(None, [table.description, *about])))
        facts = Written([], label=f"{title}\n{table.description}", description=description, kind=kind)
        return partial(_written, table, following, facts)

    if len(tables) == 2 and tables[0].by_duration and not tables[1].nested:
        return select_parts(title, reader(*tables))
    return [
        Part((len(tables) > 1 and table.description) or title, reader(table, following))
        for table, following in zip(tables, [*tables[1:], None], strict=True)
    ]


def _root(file: File) -> Element:
    if len(file.content) > _MOST_BYTES:
        raise too_large(file.name, f"more than {_MOST_BYTES // 2**20} MB")
    # The bytes decide the encoding: an editor that saves in another one leaves the declaration as it was.
    text = re.sub(r"^<\?xml[^>]*\?>", "", decoded(file.content).lstrip("\ufeff \t\r\n").rstrip("\x1a\0"))
    if sum(map(text.count, "<=&")) > _MOST_MARKUP:
        raise too_large(file.name, f"more than {_MOST_MARKUP:,} tags and attributes")
    try:
        parseString(text.encode(), tree := _Tree(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "unsafe_xml", f"{file.name} has a DOCTYPE, which XTbML never needs. Remove it."
        ) from None
    except SAXParseException as error:
        fault = f"line {error.getLineNumber()}: {error.getMessage()}"
        raise InputError(
            "invalid_xml", f"{file.name} is not well-formed XML ({fault}). Download it again."
        ) from None
    return tree.builder.close()


class _Tree(ContentHandler):
    """Without namespaces. ElementTree's own parser would copy a long one into the name of every element."""

    def __init__(self) -> None:
        super().__init__()
        self.builder = TreeBuilder()

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self.builder.start(name.rpartition(":")[2], dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self.builder.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        self.builder.data(content)


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())[:_LONGEST_TEXT]


def _kind(file: str, content: str) -> TableKind | None:
    if says(content, _SCALE):
        return "improvement"
    if says(content, _MORTALITY):
        return "mortality"
    if content and not says(content, "unknown|other"):
        raise InputError(
            "not_mortality",
            f"{file} says that it holds {quoted(content)}, which is neither mortality from all causes nor a "
            "scale of improvements. If that is wrong, send its rates as CSV.",
        )
    return None


def _axis(definition: Element) -> str:
    name = (_text(definition, "AxisName") or definition.get("id", "")).lower()
    return "age" if says(name, "age") else _AXES.get(name[:3], name)


def _written(table: _Table, following: _Table | None, facts: Written) -> Written:
    cells = _cells(table)
    if table.by_duration and following and not following.nested:
        return replace(facts, cells=_cells(following), select=cells)
    if following and cells and _goes_on_in_groups(following, max(cell.age for cell in cells)):
        raise InputError(
            "age_groups",
            f"{table.place} is the start of a table by age groups. Give a rate for every single age; none is "
            "interpolated.",
        )
    if table.by_duration and table.nested:
        raise InputError(
            "no_ultimate_rates", f"{table.place} has select rates, but no ultimate rates to follow them."
        )
    return replace(facts, cells=cells, by_year=table.nested)


def _goes_on_in_groups(table: _Table, last: int) -> bool:
    """In an abridged table the age 1 looks like a single one, but stands for 1 to 4."""
    path = "Values/Axis" if table.nested else "Values/Axis/Y"
    ages = [_label(table, each) for each in table.element.findall(path)[:2]]
    return len(ages) == 2 and last < ages[0] <= last + 5 and ages[1] - ages[0] > 1


def _cells(table: _Table) -> list[Cell]:
    axes = set(table.axes)
    if "age" not in axes or not axes <= {"age", "year", "duration"}:
        raise InputError(
            "not_by_age",
            f"{table.place} runs by {' and '.join(table.axes) or 'no declared axis'}. Send yearly rates by "
            "age, by age and year, or select and ultimate.",
        )
    if (scaling := _text(table.element, "MetaData/ScalingFactor")) not in ("", "0", "0.0"):
        raise InputError(
            "scaled_table",
            f"{table.place} has the ScalingFactor {quoted(scaling)}, which programs read in different ways. "
            "Set it to 0, and give the option unit if the rates are not fractions.",
        )
    if not table.nested:
        return [_cell(table, y, _label(table, y), 0) for y in table.element.iterfind("Values/Axis/Y")]
    found = [
        (_label(table, outer), _label(table, y), y)
        for outer in table.element.iterfind("Values/Axis")
        for y in outer.iterfind("Axis/Y")
    ]
    # Some files name their axes in the wrong order, but a calendar year cannot be mistaken for an age.
    outer, inner = max((a for a, _, _ in found), default=0), max((b for _, b, _ in found), default=0)
    swapped = outer > inner if max(outer, inner) > 1000 else table.axes[0] != "age"
    if not table.by_duration and max(outer, inner) <= 1000:
        raise InputError(
            "not_by_age", f"{table.place} counts its years from 1. Send rates by age and calendar year."
        )
    return [_cell(table, y, *((b, a) if swapped else (a, b))) for a, b, y in found]


def _label(table: _Table, element: Element) -> int:
    text = element.get("t", "").strip()
    if not re.fullmatch(r"\d{1,4}(\.0*)?", text, re.ASCII):
        raise InputError(
            "invalid_table", f"{table.place} has the label t={quoted(text)}. Give whole numbers."
        )
    return int(float(text))


def _cell(table: _Table, y: Element, age: int, across: int) -> Cell:
    text = (y.text or "").strip()
    if text and not re.fullmatch(r"[-+]?(\d{1,20}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?", text, re.ASCII):
        raise InputError("invalid_number", f"{table.place}, age {age}: {quoted(text)} is not a number.")
    return Cell(age, across, float(text) if text else math.nan, table.place)
