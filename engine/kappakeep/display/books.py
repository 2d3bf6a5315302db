"""The views of a book and of a study of its experience."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kappakeep.book.book import DATES, Book
from kappakeep.core.arrays import listed
from kappakeep.display.canvas import GREY, Canvas, NothingToPlot, colour, label, legend, literal
from kappakeep.display.columns import Columns, of_rows, singles, summary
from kappakeep.display.valuations import group_name
from kappakeep.display.view import View
from kappakeep.display.writing import counted, number, phrase
from kappakeep.experience.study import Experience, Ratios

_MEASURES = ("lives", "amounts")
_BREAKDOWNS = ("age", "year", "population", "group")
_DAYS_A_YEAR = 365.2425


def _members(book: Book) -> Columns:
    """Only the columns that were given, under the names that `create_book` takes."""
    numbers = {
        name: values.astype("datetime64[D]") if name in DATES else values
        for name, values in book.numbers.items()
    }
    texts, labels = (
        {name: each.cells() for name, each in kind.items()} for kind in (book.texts, book.labels)
    )
    return texts | numbers | labels


def _about_book(book: Book) -> str:
    amount = f"yearly amount {number(book.total_amount)}"
    if not (staying := np.isnan(book.number("exit_date"))).all():
        rest = float(np.sum(book.number("amount") * book.number("count") * staying))
        amount += f" in all and {number(rest)} without those who died or left"
    return phrase(book.name and repr(book.name), counted(book.size, "row"), amount)


def _plot_amounts(book: Book, canvas: Canvas) -> None:
    """Without `as_of`, ages and dates of birth cannot be set side by side."""
    ages, born = book.number("age"), book.number("date_of_birth")
    if book.as_of:
        today = np.datetime64(book.as_of, "D").astype(float)
        places, noun = np.where(np.isnan(ages), (today - born) / _DAYS_A_YEAR, ages), f"Age at {book.as_of}"
    elif np.isnan(ages).all():
        places, noun = (
            born.astype("datetime64[D]").astype("datetime64[Y]").astype(float) + 1970,
            "Year of birth",
        )
    else:
        places, noun = ages, "Age"
    if np.isnan(places).any():
        raise NothingToPlot("The book has both ages and dates of birth. Give it an as_of date.")
    labels, which = np.unique(np.floor(places), return_inverse=True)
    amounts, sexes = book.number("amount") * book.number("count"), book.text("sex")
    drawn = " The bars are of all rows." * bool(np.isfinite(book.number("exit_date")).any())
    ax, below = canvas.panel("The book's pensions", f"{_about_book(book)}.{drawn}"), np.zeros(len(labels))
    for n, code in enumerate(
        sorted(np.unique(sexes.codes), key=lambda it: it < 0 or sexes.values[it] != "male")
    ):
        heights = np.bincount(which, amounts * (sexes.codes == code))
        name = literal(sexes.values[code]) if code >= 0 else "no sex given" if len(sexes.values) else None
        ax.bar(labels, heights, bottom=below, color=colour(n), label=name)
        below = below + heights
    legend(ax)
    label(ax, noun, "Yearly amount", y_scale="money")


View(
    Book,
    _about_book,
    {"members": _members},
    {"amounts": _plot_amounts},
    facts=lambda it: {
        "As of": it.as_of,
        "Fields": listed([*it.texts, *it.numbers], 30),
        "Labels": listed(it.labels, 30) or None,
    },
).register()


def _ratios_by(by: str) -> Callable[[Experience], Columns]:
    """A row has its age, year, population or labels, and then columns such as `lives.ratio`."""
    return lambda study: of_rows(
        (dict(each.labels) if by == "group" else {by: getattr(each, by)})
        | dict(singles({measure: getattr(each, measure) for measure in _MEASURES}))
        for each in getattr(study, f"by_{by}")
    )


def _about_study(study: Experience) -> str:
    ratios = {measure: getattr(study, measure).ratio for measure in _MEASURES}
    found = (
        f"{ratio:.1%} of expected by {measure}" for measure, ratio in ratios.items() if ratio is not None
    )
    return phrase(f"{number(float(study.lives.actual))} deaths", *found)


def _plot_ratios(by: str) -> Callable[[Experience, Canvas], None]:
    def plot(study: Experience, canvas: Canvas) -> None:
        found: Sequence[Ratios] = getattr(study, f"by_{by}")
        if not found:
            raise NothingToPlot(f"The study has no breakdown by {by}." + " Give group_by." * (by == "group"))
        keys: list[Any] = [group_name(vars(it)["labels"]) if by == "group" else vars(it)[by] for it in found]
        named = isinstance(keys[0], str)
        places = np.arange(len(keys)) if named else np.array(keys)
        ax = canvas.panel("Actual over expected deaths", f"{_about_study(study)}. Bars are 95% intervals.")
        ceiling = 1.0
        for n, measure in enumerate(_MEASURES):
            cells = [[getattr(getattr(it, measure), k) for k in ("ratio", "lower", "upper")] for it in found]
            ratios, lower, upper = np.array(cells, dtype=float).T
            x = places + (n - 0.5) * (0.25 if len(keys) > 10 else 0.12)
            ax.vlines(x, lower, upper, color=colour(n), linewidth=1.2, alpha=0.55)
            ax.plot(x, ratios, "o", color=colour(n), markersize=4, label=f"By {measure}")
            if np.isfinite(upper).any():
                ceiling = max(ceiling, 1.6 * np.nanmedian(upper), 1.05 * np.nanmax(ratios))
        ax.axhline(1, color=GREY, linewidth=1)
        # An age with almost no deaths has an interval that would flatten all the others.
        top = min(ax.get_ylim()[1], ceiling)
        ax.set(xlim=(places[0] - 0.7, places[-1] + 0.7), ylim=(max(ax.get_ylim()[0], -0.02 * top), top))
        legend(ax, 2, above=True)
        label(ax, by.capitalize(), "Actual over expected", y_scale="percent")
        if named:
            ax.set_xticks(places, [literal(each) for each in keys], rotation=90 * (len(keys) > 8))

    return plot


def _overall(study: Experience) -> Columns:
    return of_rows({"by": measure} | vars(getattr(study, measure)) for measure in _MEASURES)


View(
    Experience,
    _about_study,
    {f"by_{by}": _ratios_by(by) for by in _BREAKDOWNS} | {"summary": summary},
    {f"by_{by}": _plot_ratios(by) for by in _BREAKDOWNS},
    facts=lambda it: {"From": it.options.start, "To before": it.options.end},
    preview=_overall,
).register()
