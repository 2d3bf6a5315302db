"""Making a fit, directly or as a job."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Part, Progress, Work
from kappakeep.models.fitting import shock_years_for
from kappakeep.models.plausibility.checks import checked
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.datasets.resolving import resolve
from kappakeep_service.resources.fits import schemas, storage
from kappakeep_service.resources.fits.effort import by_size

_Sourced = tuple[kk.Fit, Sequence[UUID]]


@dataclass(frozen=True)
class _LongFit(Work[_Sourced]):
    """A model's own work, with the datasets that its data came from."""

    work: Work[kk.Fit]
    dataset_ids: Sequence[UUID]

    @property
    def parts(self) -> int:
        return self.work.parts

    def run_part(self, number: int, progress: Progress) -> Part:
        return self.work.run_part(number, progress)

    def combine(self, parts: Sequence[Part]) -> _Sourced:
        return checked(self.work.combine(parts)), self.dataset_ids


def _prepare(connection: sa.Connection, request: schemas.NewFit) -> Work[_Sourced]:
    source = resolve(connection, request.data)
    shock_years = shock_years_for(request.model, request.shock_years, source.data.years)
    if (work := request.model.long_work(source.data, shock_years)) is not None:
        return _LongFit(work, source.dataset_ids)
    return by_size(
        lambda: (kk.fit(source.data, request.model, shock_years=shock_years), source.dataset_ids),
        request.model,
        source.data,
    )


def _finish(connection: sa.Connection, request: schemas.NewFit, result: _Sourced) -> schemas.Fit:
    return storage.save(connection, *result, request.name)


FIT = JobKind("fit", schemas.NewFit, _prepare, _finish)
