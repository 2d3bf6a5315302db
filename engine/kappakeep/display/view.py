"""What is declared about each kind of result, and how its methods are answered from that."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices, warnings_of
from kappakeep.core.shown import VIEWS
from kappakeep.display.canvas import Canvas, NothingToPlot
from kappakeep.display.columns import Columns, of_rows
from kappakeep.display.writing import Facts, Page, Summary, counted, phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_Result = TypeVar("_Result")
_WHOLE = ("age", "year", "cohort", "start_year", "last_age")


@dataclass(frozen=True)
class View(Generic[_Result]):
    """The first table and the first plot are the defaults. Every result also has the table `notices`."""

    of: type[_Result]
    about: Callable[[_Result], str]
    """A few words that tell this result from others of its kind."""
    tables: Mapping[str, Callable[[_Result], Columns]]
    plots: Mapping[str, Callable[..., None]] = field(default_factory=dict)
    """Each takes the result, a `Canvas`, and by name those of `plot`'s choices that it offers."""
    facts: Callable[[_Result], Facts] = lambda _: {}
    preview: Callable[[_Result], Columns] = lambda _: {}
    """The table that is shown with it. It must be quick to make."""
    whole_preview: bool = False
    """Otherwise a long one is shown by its ends."""
    detail: Callable[[_Result], Columns] = lambda _: {}
    """The table of its `summary()`."""
    name: str = ""
    """By default its class's."""

    def register(self) -> None:
        VIEWS[self.of] = self

    def line(self, result: _Result) -> str:
        codes = list(dict.fromkeys(each.code for each in warnings_of(_notices(result))))
        warnings = codes and f"{counted(len(codes), 'warning')}: {listed(codes, 3)}"
        return f"{self._name}({phrase(self.about(result), warnings)})"

    def text(self, result: _Result) -> str:
        return self._page(result).text()

    def html(self, result: _Result) -> str:
        return self._page(result).html()

    def summary(self, result: _Result) -> str:
        page = replace(self._page(result), table=self.detail(result), footer="", whole=True, with_notes=True)
        summary = Summary(page.text())
        summary.html = page.html()
        return summary

    def frame(self, result: _Result, table: str | None) -> DataFrame:
        import pandas as pd

        tables = {**self.tables, "notices": _notice_rows}
        make = tables[self._known("table", next(iter(tables)) if table is None else table, tables)]
        frame = pd.DataFrame(columns := make(result))
        for name, values in columns.items():
            # Whole numbers with gaps would become floats, and a column of gaps would hold objects.
            if isinstance(values, list) and None in values:
                if name in _WHOLE:
                    frame[name] = pd.array(values, dtype="Int64")
                elif frame[name].isna().all():
                    frame[name] = float("nan")
        return frame

    def figure(self, result: _Result, kind: str | None, ax: Any, choices: Mapping[str, Any]) -> Figure:
        given = {name: value for name, value in choices.items() if value is not None}
        kinds = list(self.plots) if kind is None else [self._known("plot", kind, self.plots)]
        lacks: list[InputError] = []
        for each in kinds:
            if unused := given.keys() - inspect.signature(self.plots[each]).parameters.keys():
                refusal = f"The plot '{each}' has no choice of {listed(sorted(unused))}. Leave that out."
                raise lacks[0] if lacks else InputError("invalid_option", refusal)
            canvas = Canvas(ax, _notices(result))
            try:
                self.plots[each](result, canvas, **given)
            except NothingToPlot as lack:
                lacks.append(InputError("nothing_to_plot", str(lack)))
            else:
                return canvas.figure
        raise lacks[0]

    @property
    def _name(self) -> str:
        return self.name or self.of.__name__

    def _known(self, noun: str, name: str, names: Mapping[str, object]) -> str:
        if not isinstance(name, str) or name not in names:
            remedy = f"Use one of: {listed(names, 20)}"
            raise InputError(f"unknown_{noun}", f"This {self._name} has no {noun} {name!r}. {remedy}.")
        return name

    def _page(self, result: _Result) -> Page:
        offers = {"to_frame": [*self.tables, "notices"], "plot": list(self.plots)}
        footer = " ".join(f"{method}: {listed(names, 20)}." for method, names in offers.items() if names)
        title = f"{self._name}: {self.about(result)}"
        return Page(
            title, _notices(result), self.facts(result), self.preview(result), footer, self.whole_preview
        )


def _notices(result: object) -> Notices:
    return getattr(result, "notices", ())


def _notice_rows(result: object) -> Columns:
    return of_rows(map(vars, _notices(result)), "code", "severity", "message", "ages", "years")
