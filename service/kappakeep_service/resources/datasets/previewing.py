"""What an upload would store, with enough of its numbers to show a misread."""

import numpy as np

from kappakeep.core.arrays import Flags
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep_service.platform.acting import actor
from kappakeep_service.resources.datasets.schemas import DatasetPreview, Totals


def preview(data: Dataset, name: str | None) -> DatasetPreview:
    first = next(iter(data.populations.values()))
    ends = sorted({0, len(data.years) - 1})
    return DatasetPreview.of(
        first,
        id=None,
        name=name,
        created_at=None,
        created_by=actor().name,
        team=actor().team,
        populations=list(data.populations),
        data_sha256=data.sha256,
        notices=data.notices,
        missing_cells=sum(np.sum(~_complete(surface)) for surface in data.populations.values()),
        totals=[_totals(each, surface, t) for each, surface in data.populations.items() for t in ends],
    )


def _totals(population: str, surface: Surface, t: int) -> Totals:
    counted = _complete(surface)[:, t]
    return Totals.of(
        population=population,
        year=surface.years[t],
        ages=counted.sum(),
        deaths=surface.deaths[counted, t].sum(),
        exposures=surface.exposures[counted, t].sum(),
    )


def _complete(surface: Surface) -> Flags:
    return ~np.isnan(surface.deaths + surface.exposures)
