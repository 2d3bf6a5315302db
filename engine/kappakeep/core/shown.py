"""The methods by which a result becomes a DataFrame, text, HTML or a picture.

They only hand the result to its view. The views are in the top layer, `display`, which knows every result
and enters them in `VIEWS`, so that no result imports it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Viewing(Protocol):
    def line(self, result: Any) -> str: ...
    def text(self, result: Any) -> str: ...
    def html(self, result: Any) -> str: ...
    def summary(self, result: Any) -> str: ...
    def frame(self, result: Any, table: str | None) -> DataFrame: ...
    def figure(self, result: Any, kind: str | None, ax: Any, choices: Mapping[str, Any]) -> Figure: ...


VIEWS: dict[type, Viewing] = {}


def view_of(result: object) -> Viewing:
    return next(VIEWS[kind] for kind in type(result).__mro__ if kind in VIEWS)


class Shown:
    """A result that can be printed, displayed in a notebook and made a DataFrame."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes a repr of every field, unless it has one of its own.
        cls.__repr__ = Shown.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return view_of(self).line(self)

    def __str__(self) -> str:
        return view_of(self).text(self)

    def _repr_html_(self) -> str:
        return view_of(self).html(self)

    def to_frame(self, table: str | None = None) -> DataFrame:
        """One of the result's tables, as a new pandas DataFrame with the columns of the API's CSV.

        Printing the result lists its tables, and the first is the default.

        >>> kk.synthetic_dataset().to_frame().columns.tolist()
        ['population', 'age', 'year', 'deaths', 'exposures']
        """
        return view_of(self).frame(self, table)


class Plotted(Shown):
    """A result that has pictures too."""

    def plot(
        self,
        kind: str | None = None,
        *,
        population: str | None = None,
        ages: Iterable[int] | int | None = None,
        years: Iterable[int] | int | None = None,
        ax: Axes | Sequence[Axes] | None = None,
    ) -> Figure:
        """Draw one of the result's pictures, and return its matplotlib figure.

        Printing the result lists its kinds of plot, and the first is the default. `population`, `ages` and
        `years` choose what is drawn, in a plot that has that choice. To draw in a figure of your own, give
        `ax`, with one Axes for each panel.

        >>> figure = kk.synthetic_dataset().plot("improvements", population="male")
        """
        return view_of(self).figure(self, kind, ax, {"population": population, "ages": ages, "years": years})
