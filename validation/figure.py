"""One published figure, ours, and the range in which ours is accepted."""

import math
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True)
class Figure:
    """With no range, it is only shown: a known difference, which `remark` explains."""

    label: str
    published: float
    ours: float
    accepted: tuple[float, float] | None
    remark: str = ""

    @property
    def passes(self) -> bool:
        return self.accepted is None or self.accepted[0] <= self.ours <= self.accepted[1]


def near(
    label: str, published: float, ours: float, *, by: float = 0, share: float = 0, remark: str = ""
) -> Figure:
    """Accepted within `by`, plus a `share` of the published figure, on either side."""
    margin = by + share * abs(published)
    return Figure(label, published, float(ours), (published - margin, published + margin), remark)


def at_most(label: str, published: float, ours: float, *, share: float = 0, remark: str = "") -> Figure:
    return Figure(label, published, float(ours), (-math.inf, published + share * abs(published)), remark)


def fact(label: str, holds: bool, remark: str = "") -> Figure:
    """A published statement: 1 if it holds for us too."""
    return Figure(label, 1, int(holds), (1, 1), remark)


def sources() -> dict[str, ModuleType]:
    """The modules that give `figures`. The others are programs of their own, or their parts."""
    names = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    modules = {name: import_module(f"validation.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "figures")}
