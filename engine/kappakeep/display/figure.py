"""The figure that plots are drawn in. Only `Canvas` imports this, and matplotlib with it, when it draws."""

from matplotlib import get_backend, pyplot
from matplotlib.figure import Figure


class _ShownOnce(Figure):
    def _repr_mimebundle_(self, **_: object) -> None:
        """A notebook shows a cell's value and then every open figure, which would be this one twice."""
        if "inline" in get_backend():
            pyplot.close(self)


def new_figure(width: float, height: float) -> Figure:
    """It is pyplot's, so that `pyplot.show()` shows it."""
    return pyplot.figure(figsize=(width, height), layout="constrained", FigureClass=_ShownOnce)
