"""Finds the rows within a table that give the sex, the quantity or the year of the rows below them."""

from functools import cache

from kappakeep.files.tables.grid import Grid
from kappakeep.files.tables.header import Header
from kappakeep.files.tables.labels import sex_of, year_of
from kappakeep.files.tables.numbers import is_blank, is_count
from kappakeep.files.tables.wording import quantity_in, sex_in

Marks = dict[int, dict[str, str]]
"""For each such row, its text under each of `sex`, `quantity` and `year` that it gives."""


def marks_in(grid: Grid, header: Header, rows: list[int], skipped: list[int]) -> Marks:
    """There are none unless they are needed, since a remark may name a sex too."""
    yearless = "year" not in header.keys and not header.across
    marks: Marks = {}
    summed = set()
    for index in (index for index in skipped if index < rows[-1]):
        first, *others = filter(None, grid.rows[index])
        texts = [first, *(cell for cell in others if not (is_count(cell) or is_blank(cell)))]
        with_sums = any(map(is_count, others))
        if len(texts) <= 3 and (mark := _mark(" ".join(texts), header, yearless, with_sums)):
            marks[index] = mark
            summed |= {index} if with_sums else set()
    # A row of sums heads the rows below it only if the table starts with one. Otherwise it may follow them.
    sexed = any(sex_of(marks[index].get("sex", "")) != "total" for index in summed)
    if not (sexed and min(summed) < rows[0]):
        marks = {index: mark for index, mark in marks.items() if index not in summed}
    for index in sorted(summed & marks.keys()):
        if index - 1 in marks and sex_of(marks[index].get("sex", "")) == "total":
            del marks[index]
    if not marks or yearless:
        return marks
    keys, is_sex = header.keys.values(), cache(sex_of)
    labels = {
        tuple(
            cell
            for at, cell in enumerate(grid.rows[row])
            if at in keys or (cell[:1].isalpha() and is_sex(cell))
        )
        for row in rows
    }
    return marks if len(labels) < len(rows) else {}


def _mark(text: str, header: Header, yearless: bool, with_sums: bool) -> dict[str, str]:
    found = {
        "sex": "sex" not in header.keys and (sex_of(text) or (not with_sums and sex_in(text))),
        "quantity": not with_sums and quantity_in(text),
        "year": yearless and year_of(text),
    }
    return {kind: text for kind, given in found.items() if given}
