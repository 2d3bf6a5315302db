"""A calculation that serves a stored fit and a stored basis alike, and its two routes."""

from collections.abc import Mapping
from typing import Annotated, Any, Generic, TypeVar

import sqlalchemy as sa
from fastapi import APIRouter, Body, Path, Response
from fastapi.openapi.models import Example

import kappakeep as kk
from kappakeep.basis.composed import ComposedBasis
from kappakeep.core.options import Options
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.documents import NO_DOCSTRINGS
from kappakeep_service.platform.jobs import ACCEPTED, JobKind, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.resources.bases import storage as bases
from kappakeep_service.resources.fits import storage as fits

_Options = TypeVar("_Options", bound=Options)

PATHS = {"fit": "/fits/{fit_id}", "basis": "/bases/{basis_id}"}


class Subject(Options):
    """One of the two is given."""

    fit_id: str | None = None
    basis_id: str | None = None

    def load(self, connection: sa.Connection) -> kk.Fit | ComposedBasis:
        if self.basis_id is None:
            return fits.load(connection, self.fit_id or "")
        return bases.load(connection, self.basis_id)

    def origin(self, connection: sa.Connection) -> dict[str, object]:
        if self.basis_id is None:
            return dict(fits.origin(connection, self.fit_id or ""))
        return bases.origin(connection, self.basis_id)


class On(Subject, Generic[_Options]):
    """All that a request says: its path and its body."""

    model_config = NO_DOCSTRINGS

    options: _Options


def given(options: Options) -> dict[str, Any]:
    """Only those that the request sets, since a basis has defaults of its own."""
    return {name: getattr(options, name) for name in options.model_fields_set}


def add_calculation(
    router: APIRouter,
    kind: JobKind[Any, Any],
    document: type,
    examples: Mapping[str, Example],
    description: str,
) -> None:
    """POST to the name of the kind of job, under each fit and each basis."""
    options = kind.request.model_fields["options"].annotation

    def add(noun: str) -> None:
        @router.post(
            f"{PATHS[noun]}/{kind.name}",
            name=("" if noun == "fit" else "basis_") + kind.name.replace("-", "_"),
            description=description,
            response_model=document,
            responses=ACCEPTED | documented(400, 404, 415),
            dependencies=[needs("analyst")],
        )
        def calculate(
            identifier: Annotated[str, Path(alias=f"{noun}_id")],
            body: Annotated[options, Body(openapi_examples=dict(examples))],  # type: ignore[valid-type]
            jobs: Jobs,
        ) -> Response:
            return jobs.answer(kind, kind.request(**{f"{noun}_id": identifier}, options=body))

    for noun in PATHS:
        add(noun)
