"""/v1/fits"""

import re
from typing import Annotated

from fastapi import Body, Depends, Query, Response

import kappakeep as kk
from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.data.surface import Range
from kappakeep.evaluation.in_sample import fit_measures
from kappakeep.evaluation.residuals import ResidualKind
from kappakeep.models.registry import MODELS
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.documents import Page, with_nulls
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.named import NameFilter
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, make_router, respond
from kappakeep_service.resources import examples
from kappakeep_service.resources.datasets.routes import Population
from kappakeep_service.resources.datasets.schemas import Surface
from kappakeep_service.resources.fits import operations, storage
from kappakeep_service.resources.fits.schemas import (
    Fit,
    FitMeasures,
    FitSummary,
    NewFit,
    Origin,
    Residuals,
)
from kappakeep_service.resources.index_lookup import IndexFilter

router = make_router("/v1/fits", "Fits")

_MODEL_TYPES = [model.model_fields["type"].default for model in MODELS]
_BAND = re.compile(r"\s*([0-9]{1,3})-([0-9]{1,3})\s*")


def _stored_fit(fit_id: str, database: Database) -> kk.Fit:
    with database.begin() as connection:
        return storage.load(connection, fit_id)


StoredFit = Annotated[kk.Fit, Depends(_stored_fit)]
"""The fit that the path names. Its connection is back in the pool before any calculation starts."""


def _origin(fit_id: str, database: Database) -> Origin:
    with database.begin() as connection:
        return storage.origin(connection, fit_id)


FitOrigin = Annotated[Origin, Depends(_origin)]
_ModelFilter = Annotated[str | None, Query(description="Only those of this type of model.")]


@router.post(
    "",
    status_code=201,
    response_model=Fit,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def create_fit(body: Annotated[NewFit, Body(openapi_examples=examples.FITS)], jobs: Jobs) -> Response:
    """Fit a model and store it. A fit that does not converge is refused. A Bayesian or huge fit is a job."""
    return jobs.answer(operations.FIT, body, lambda fit: respond(fit, 201, f"{router.prefix}/{fit.id}"))


@router.get("", response_model=Page[FitSummary])
def list_fits(
    database: Database,
    name: NameFilter = None,
    model: _ModelFilter = None,
    index: IndexFilter = None,
    limit: Limit = PAGE_SIZE,
    offset: Offset = 0,
) -> Response:
    """Newest first, without their parameters. The fits of indexes are among them."""
    if model is not None and model not in _MODEL_TYPES:
        raise InputError(
            "invalid_request", f"There is no model {model[:80]!r}; use {listed(_MODEL_TYPES, len(MODELS))}."
        )
    with database.begin() as connection:
        return respond(storage.page(connection, name, model, index, limit, offset))


@router.get("/{fit_id}", response_model=Fit, responses=documented(404))
def get_fit(fit_id: str, database: Database) -> Response:
    with database.begin() as connection:
        return respond(storage.describe(connection, fit_id))


@router.delete("/{fit_id}", status_code=204, responses=documented(404, 409), dependencies=[needs("analyst")])
def delete_fit(fit_id: str, database: Database) -> None:
    """Delete a fit that no index or basis uses."""
    with database.begin() as connection:
        storage.delete(connection, fit_id)


@router.get("/{fit_id}/data", response_model=Surface, responses=documented(404))
def get_fit_data(fit: StoredFit, population: Population = None) -> Response:
    """One population's deaths and exposures, from the fit's own copy."""
    return respond(Surface.showing(fit.data.surface(population)))


@router.get("/{fit_id}/residuals", response_model=Residuals, responses=documented(404))
def get_residuals(
    fit: StoredFit, origin: FitOrigin, kind: ResidualKind = "deviance", population: Population = None
) -> Response:
    """The scaled residuals."""
    name = fit.data.resolve(population)
    cells = with_nulls(kk.residuals(fit, kind, name))
    return respond(Residuals.of(origin, _context(fit, name), kind=kind, residuals=cells))


@router.get("/{fit_id}/measures", response_model=FitMeasures, responses=documented(404))
def get_measures(
    fit: StoredFit,
    origin: FitOrigin,
    age_bands: Annotated[
        str | None, Query(max_length=300, description="As in `0-50,51-100`. By default, the decades.")
    ] = None,
    population: Annotated[str | None, Query(description="By default, all of them together.")] = None,
) -> Response:
    """The fit's errors on the original and the log scale: overall, by age and by age band."""
    bands = None if age_bands is None else [_band(text) for text in age_bands.split(",")]
    return respond(FitMeasures.of(origin, fit_measures(fit, bands, population)))


def _context(fit: kk.Fit, population: str) -> dict[str, object]:
    notices = fit.model.rate_notices(fit)
    return {"ages": fit.ages, "years": fit.years, "population": population, "notices": notices}


def _band(text: str) -> Range:
    if not (found := _BAND.fullmatch(text)):
        raise InputError("invalid_range", f"age_bands holds {text!r}; write them as in 60-74,75-89.")
    return int(found[1]), int(found[2])
