"""What a result wants its reader to know. Programs go by a notice's code and severity, never its wording."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, SupportsInt

from kappakeep.core.shown import Shown

_Labels = Iterable[SupportsInt]


@dataclass(frozen=True)
class Notice:
    """An assumption that was made (`info`), or a reason not to rely on a result (`warning`).

    `code` is stable, and the wording of `message` is not. `ages` and `years` are those that it concerns, if
    it concerns only some.
    """

    code: str
    severity: Literal["info", "warning"]
    message: str
    ages: tuple[int, ...] = ()
    years: tuple[int, ...] = ()


Notices = tuple[Notice, ...]


def info(code: str, message: str, ages: _Labels = (), years: _Labels = ()) -> Notice:
    return Notice(code, "info", message, tuple(map(int, ages)), tuple(map(int, years)))


def warning(
    code: str, message: str, ages: _Labels = (), years: _Labels = (), *, prefix: str = "Warning: "
) -> Notice:
    """The message says so too, since `notes` and spreadsheets show it alone."""
    return Notice(code, "warning", prefix + message, tuple(map(int, ages)), tuple(map(int, years)))


def notices_from(records: Iterable[Mapping[str, Any]]) -> Notices:
    """The inverse of `asdict`, after a journey through JSON."""
    return tuple(
        Notice(each["code"], each["severity"], each["message"], tuple(each["ages"]), tuple(each["years"]))
        for each in records
    )


def warnings_of(notices: Iterable[Notice]) -> Notices:
    return tuple(each for each in notices if each.severity == "warning")


def in_order(notices: Iterable[Notice]) -> Notices:
    """Each message once, with all the ages and years that it concerns, and with the warnings first."""
    found: dict[tuple[str, str], Notice] = {}
    for each in notices:
        if (first := found.setdefault(key := (each.code, each.message), each)) != each:
            ages, years = sorted({*first.ages, *each.ages}), sorted({*first.years, *each.years})
            found[key] = replace(first, ages=tuple(ages), years=tuple(years))
    return tuple(sorted(found.values(), key=lambda each: each.severity != "warning"))


@dataclass(frozen=True, eq=False)
class Noticed(Shown):
    """The base of results. `notes` are the messages of `notices`."""

    notices: Notices = field(kw_only=True, repr=False)
    notes: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        notices = in_order(self.notices)
        vars(self).update(notices=notices, notes=tuple(each.message for each in notices))
