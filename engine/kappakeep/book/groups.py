"""Totals by a book's labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.book.book import TEXTS, Book, Texts
from kappakeep.core.arrays import Ints, listed, quoted
from kappakeep.core.errors import InputError

_MOST_GROUPS = 10_000


@dataclass(frozen=True, eq=False)
class Grouping:
    """`of_rows` gives each row's position among `labels`, where None is an empty cell."""

    labels: Sequence[Mapping[str, str | None]]
    of_rows: Ints


def group_columns(book: Book, names: Sequence[str]) -> dict[str, str]:
    """Each name as the book spells it, whatever the case."""
    known = [*book.labels, *(name for name in TEXTS if name in book.texts and name != "id")]
    spelt = {name.casefold(): name for name in known} | {name: name for name in known}
    for name in names:
        if name not in spelt and name.casefold() not in spelt:
            choices = f"Choose among: {listed(map(quoted, known), 30)}" if known else "It has no labels"
            raise InputError("unknown_label", f"group_by: the book has no label {quoted(name)}. {choices}.")
    return {name: spelt.get(name) or spelt[name.casefold()] for name in names}


def grouping_of(book: Book, names: Sequence[str]) -> Grouping:
    """The groups are in alphabetical order."""
    columns: dict[str, Texts] = {
        name: book.labels[name] if name in book.labels else book.text(name)
        for name in group_columns(book, names).values()
    }
    keys = np.zeros(book.size, np.int64)
    for codes, values in columns.values():
        _, firsts, keys = np.unique(
            keys * (len(values) + 1) + codes + 1, return_index=True, return_inverse=True
        )
        if len(firsts) > _MOST_GROUPS:
            raise InputError(
                "too_many_groups",
                f"group_by gives more than {_MOST_GROUPS:,} groups. Use fewer labels, or the members' "
                "values.",
            )
    labels = [{name: column.at(row) for name, column in columns.items()} for row in firsts.tolist()]
    order = sorted(
        range(len(labels)), key=lambda at: [(each is None, each or "") for each in labels[at].values()]
    )
    return Grouping([labels[at] for at in order], np.argsort(order)[keys])
