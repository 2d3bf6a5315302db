"""Matrices by age and year that come as DataFrames or Series, set in order by their labels."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.frames import is_frame, is_unlabelled
from kappakeep.files.tables.frames import are_row_numbers, text_of
from kappakeep.files.tables.labels import age_of, year_of
from kappakeep.files.tables.wording import role_of

_NOUNS = ("age", "year")
_BY_POSITION = "To go by position and ignore the labels, give its to_numpy()."


class Aligned(NamedTuple):
    """Whatever had no labels is as it was given."""

    ages: Any
    years: Any
    matrices: dict[str, Any]
    open_age: bool


class _Labelled(NamedTuple):
    cells: Any
    labels: list[list[int] | None]
    """Of the ages and of any years; None for an axis that has none."""
    turned: bool = False
    open_ages: frozenset[int] = frozenset()


def aligned(ages: Any, years: Any, matrices: Mapping[str, Any], by_year: bool = True) -> Aligned:
    """Without `ages` or `years`, all must have the same. With them, each must have at least those.

    Unless `by_year`, a Series by age alone is wanted.
    """
    nouns, given = _NOUNS[: 1 + by_year], (ages, years)
    wanted = [_given(noun, each) for noun, each in zip(nouns, given, strict=False)]
    found = {name: _labelled(name, each, nouns, given, wanted) for name, each in matrices.items()}
    axes = [_axis(noun, n, wanted[n], found) for n, noun in enumerate(nouns)]
    cells = {}
    for name, each in found.items():
        cells[name] = each.cells
        for n, labels in enumerate(each.labels):
            if labels is not None:
                places = {label: at for at, label in enumerate(labels)}
                cells[name] = cells[name].take([places[label] for label in axes[n]], axis=n)
    opened = {age for each in found.values() for age in each.open_ages}
    opened |= set() if ages is None else _read("ages", "age", ages)[1]
    if opened and min(opened) < axes[0][-1]:
        raise InputError("invalid_label", f"Age {min(opened)}+ is an open group, but is not the last age.")
    return Aligned(axes[0], axes[1] if by_year else years, cells, bool(opened) and axes[0][-1] in opened)


def _given(noun: str, labels: Any) -> list[int] | None:
    if labels is None:
        return None
    if np.ndim(labels) != 1:
        raise InputError("invalid_axis", f"{noun}s must be a list of whole numbers.")
    return _read(f"{noun}s", noun, labels)[0]


def _labelled(name: str, value: Any, nouns: tuple[str, ...], given: Any, wanted: Any) -> _Labelled:
    if not is_frame(value):
        return _Labelled(value, [None] * len(nouns))
    frame: Any = _wide(name, value) if len(nouns) == 2 else value
    if frame.ndim != len(nouns) or any(axis.nlevels > 1 for axis in frame.axes):
        shape = "a DataFrame of ages by years" if len(nouns) == 2 else "a Series by age"
        raise InputError("wrong_shape", f"{name} must be {shape}. kk.read and its kin read any other layout.")
    frame = _with_own_labels(frame, dict(zip(nouns, given, strict=False)))
    turned = len(nouns) == 2 and _is_turned(name, frame.axes, wanted)
    labels: list[list[int] | None] = []
    opened = set[int]()
    for noun, axis, known in zip(nouns, frame.axes[::-1] if turned else frame.axes, wanted, strict=True):
        if _role(axis) not in (None, noun):
            raise InputError("invalid_label", f"The {noun}s of {name} are named {axis.name!r}. Rename them.")
        if is_unlabelled(axis) and 0 not in known if known else are_row_numbers(axis):
            labels.append(None)
        else:
            own, marked = _read(name, noun, axis, any_year=known is not None)
            labels.append(own)
            opened |= marked
    try:
        cells = frame.astype("Float64").to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError("wrong_type", f"{name} must hold only numbers, or NaN for a missing cell.") from None
    return _Labelled(cells.T if turned else cells, labels, turned, frozenset(opened))


def _with_own_labels(frame: Any, given: Mapping[str, Any]) -> Any:
    """Where the ages are `df["age"]` and the matrix is `df[years]`, the index only pairs their rows."""
    for noun, labels in given.items():
        if not is_frame(labels) or frame.index.name is not None:
            continue
        if noun == "year" and (frame.ndim == 1 or is_unlabelled(frame.columns) or _are_years(frame.columns)):
            continue
        column: Any = labels
        if column.index.equals(frame.index):
            return frame.set_axis(column.to_numpy()).rename_axis(noun)
        if column.index.is_unique and set(column.index) == set(frame.index):
            return frame.set_axis(column.reindex(frame.index).to_numpy()).rename_axis(noun)
    return frame


def _wide(name: str, frame: Any) -> Any:
    """A Series, or a DataFrame of one column, whose index has both the ages and the years."""
    if frame.index.nlevels != 2 or (frame.ndim == 2 and frame.shape[1] != 1):
        return frame
    series = frame if frame.ndim == 1 else frame.iloc[:, 0]
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()]
        raise InputError(
            "repeated_label", f"{name} has {listed(twice, 3)} more than once. Give each cell once."
        )
    wide = series.unstack()
    if wide.size != series.size:
        raise InputError(
            "labels_differ",
            f"{name} has no row for {wide.size - series.size} of its {wide.size} cells. Give each a row, "
            "with 0 for none or NaN if it is missing.",
        )
    return wide


def _are_years(axis: Any) -> bool:
    return all(year_of(text_of(each)) for each in axis)


def _role(axis: Any) -> str | None:
    return None if axis.name is None else role_of(str(axis.name))


def _is_turned(name: str, axes: list[Any], wanted: Any) -> bool:
    """By the axes' names, or else by their labels. A matrix that has neither is ages by years."""
    roles = [_role(axis) for axis in axes]
    if "cohort" in roles:
        raise InputError(
            "invalid_label", f"{name} is by year of birth. kk.read turns that into calendar years."
        )
    if roles[0] in _NOUNS or roles[1] in _NOUNS:
        return roles[0] == "year" or roles[1] == "age"
    if any(dated := list(map(_are_years, axes))):
        return dated[0]
    # Years that are numbered from 1 look like ages.
    ages, years = ({str(label) for label in each or ()} for each in wanted)
    return bool(years) and not is_unlabelled(axes[0]) and set(map(text_of, axes[0])) == years != ages


def _read(name: str, noun: str, axis: Any, any_year: bool = True) -> tuple[list[int], set[int]]:
    """The labels, and those of them that are marked as open groups. A date stands for its year."""
    labels, opened = [], set()
    for text in map(text_of, axis):
        label = age_of(text) if noun == "age" else year_of(text)
        if label and (label.day or label.mark in ("", "+" * (noun == "age"))):
            labels.append(label.value)
            opened |= {label.value} if label.mark == "+" else set()
        elif noun == "year" and any_year and text.isdecimal():
            labels.append(int(text))
        else:
            raise InputError(
                "invalid_label",
                f"{name} has the label {quoted(text)} among its {noun}s, which is not a single {noun}. "
                f"kk.read reads long tables, totals and age groups. {_BY_POSITION}",
            )
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(
            "repeated_label", f"{name} has the {noun} {listed(twice)} more than once. Give each once."
        )
    return labels, opened


def _axis(noun: str, n: int, wanted: list[int] | None, found: Mapping[str, _Labelled]) -> list[int]:
    labelled = {name: labels for name, each in found.items() if (labels := each.labels[n]) is not None}
    blind = [name for name in found if name not in labelled]
    if wanted is None and not labelled:
        raise InputError(
            "invalid_axis", f"Nothing says what the {noun}s are. Give {noun}s, or name the axis '{noun}'."
        )
    source, axis = (f"{noun}s", wanted) if wanted is not None else next(iter(labelled.items()))
    axis = axis if blind and wanted is not None else sorted(axis)
    for name, labels in labelled.items():
        lacking = sorted(set(axis) - set(labels))
        spare = [] if wanted is not None else sorted(set(labels) - set(axis))
        if lacking or spare:
            has, lacks = (source, name) if lacking else (name, source)
            raise InputError(
                "labels_differ",
                f"The {noun} {listed(lacking or spare)} is in {has}, but not in {lacks}. Set {noun}s to "
                f"those that all have, or correct the labels. {_BY_POSITION}",
            )
        if blind and (labels != axis or found[name].turned):
            raise InputError(
                "labels_differ",
                f"{name} has to be rearranged by its {noun}s, but {blind[0]} has none to be rearranged by. "
                "Label both, or give both as ages by years, in rising order.",
            )
    return axis
