"""Groups so small that their labels could identify someone. They are personal data."""

import numpy as np

from kappakeep.book.groups import grouping_of
from kappakeep.book.in_force import in_force
from kappakeep.core.notices import info
from kappakeep.valuation.book_value import Group, Valuation

FEWEST_MEMBERS = 5

TOGETHER = info(
    "small_groups_together",
    f"Groups of fewer than {FEWEST_MEMBERS} members could identify someone, so they are shown together, "
    "without labels. An analyst sees them until the book's rows are erased.",
)


def merged(valuation: Valuation) -> list[Group] | None:
    """The groups with the small ones as one, or None if none is small."""
    if not valuation.groups:
        return None
    book = valuation.inputs.book
    grouping, ids = grouping_of(book, valuation.options.group_by), book.text("id").codes
    # A member's tranches are one person, and a model point is its `count` of people.
    people = np.where(ids < 0, book.size + np.arange(book.size), ids)
    valued = np.flatnonzero(in_force(book, valuation.inputs.calendar))
    _, firsts = np.unique((grouping.of_rows * 2 * book.size + people)[valued], return_index=True)
    rows = valued[firsts]
    sizes = np.bincount(grouping.of_rows[rows], book.number("count")[rows], len(grouping.labels))
    size_of = {tuple(labels.values()): size for labels, size in zip(grouping.labels, sizes, strict=True)}
    large: list[Group] = []
    small: list[Group] = []
    for group in valuation.groups:
        (small if size_of[tuple(group.labels.values())] < FEWEST_MEMBERS else large).append(group)
    totals = (
        sum(getattr(each, name) for each in small) for name in ("count", "total_amount", "best_estimate")
    )
    return [*large, Group({}, *totals)] if small else None
