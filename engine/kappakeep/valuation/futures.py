"""The projected rates that a liability needs, with all its populations on common scenarios."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import prepared, project
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.valuation.present_value import Rates


@dataclass(frozen=True, eq=False)
class Futures:
    projections: Mapping[str, Projection]
    cells: Mapping[str, Cells]
    horizon: int
    options: ProjectionOptions

    @classmethod
    def of(
        cls, fit: Fit, cells: Mapping[str, Cells], options: ProjectionOptions, progress: Progress = unwatched
    ) -> "Futures":
        fit = prepared(fit, options, progress)
        horizon = max(int(each.steps.max(initial=0)) for each in cells.values()) + 1
        projections = {
            name: project(fit, horizon, options.model_copy(update={"population": name}), progress)
            for name in cells
        }
        return cls(projections, cells, horizon, options)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for each in self.projections.values() for note in each.notes))

    def central(self) -> Rates:
        """One column: the path with no shocks."""
        return {name: each.central(self.cells[name])[:, None] for name, each in self.projections.items()}

    def simulate(self) -> Iterator[Rates]:
        """A block of paths at a time."""
        blocks = [
            each.simulate(self.cells[name], self.options.seed, self.options.simulations)
            for name, each in self.projections.items()
        ]
        return (dict(zip(self.projections, block, strict=True)) for block in zip(*blocks, strict=True))
