"""Which of a book's columns are labels, and whether any of those should have been a field."""

from collections.abc import Iterable, Mapping

from kappakeep.book.book import FIELDS, Texts
from kappakeep.book.vocabulary import BENEFITS, DEATH, LEAVING, NOT_MISSPELT, plain
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning

MOST_LABELS, _FEW_VALUES = 200, 50


def check_labels(names: Iterable[str], place: str = "") -> None:
    """A misspelt field would otherwise become a label, and its benefit would go unvalued."""
    close = [f"{quoted(name)} (is it {field}?)" for name in names if (field := field_near(name))]
    if close:
        raise InputError(
            "misspelt_field",
            f"{place}{': there' if place else 'There'} is no field {listed(close, 20)}. Correct the "
            "spelling, or name it in labels to keep it as a label.",
        )


def field_near(name: str) -> str | None:
    word = plain(name)
    if NOT_MISSPELT.fullmatch(word) or len(word) > 40:
        return None
    return next((field for field in FIELDS if _is_near(word, field)), None)


def _is_near(word: str, field: str) -> bool:
    if len(field) <= 3:
        return word == field or (len(field) == 3 and len(word) <= 4 and set(word) == set(field))
    most = 1 if len(field) < 8 else 2
    return abs(len(word) - len(field)) <= most and _edits(word, field) <= most


def _edits(one: str, other: str) -> int:
    """The fewest letters to add, drop, change or swap with a neighbour (Damerau–Levenshtein)."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, wanted in enumerate(other, 1):
            best = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != wanted))
            if i > 1 and j > 1 and letter == other[j - 2] and one[i - 2] == wanted:
                best = min(best, rows[-2][j - 2] + 1)
            row.append(best)
        rows.append(row)
    return rows[-1][-1]


def label_notices(labels: Mapping[str, Texts], meant: Iterable[str]) -> list[Notice]:
    """`meant` are those that the user called labels, or that serve as a field too."""
    if not labels:
        return []
    names = listed(map(quoted, labels), MOST_LABELS)
    notices = [info("labels", f"These columns are kept as labels to group by, and change no value: {names}.")]
    unsure = {name: labels[name] for name in labels if name not in meant}
    if benefits := [quoted(name) for name in unsure if BENEFITS.search(plain(name))]:
        message = (
            f"{listed(benefits, 30)} may describe benefits or mortality, but only fields are valued. Give "
            "each as a field, or name it in labels if it is only a label."
        )
        notices.append(warning("benefit_ignored", message))
    if statuses := [quoted(name) for name, column in unsure.items() if _says_left(name, column)]:
        message = (
            f"By {listed(statuses)}, some members have died or left, but a label excludes nobody. Give "
            "their exit_date, or remove their rows."
        )
        notices.append(warning("leavers_valued", message))
    return notices


def _says_left(name: str, column: Texts) -> bool:
    if any(DEATH.fullmatch(word) for word in plain(name).split("_")):
        return bool(column.values)
    words = map(plain, column.values if len(column.values) <= _FEW_VALUES else ())
    return any(word != "other" and (DEATH.fullmatch(word) or LEAVING.fullmatch(word)) for word in words)
