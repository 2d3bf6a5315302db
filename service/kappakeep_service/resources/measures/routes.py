"""/v1/fits/{fit_id}/measures"""

import re
from typing import Annotated

from fastapi import Query, Response

from kappakeep.core.errors import InputError
from kappakeep.data.surface import Range
from kappakeep.evaluation.in_sample import fit_measures
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router, respond
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.measures.schemas import FitMeasures

router = make_router("/v1/fits/{fit_id}", "Fits")

_BAND = re.compile(r"\s*([0-9]{1,3})-([0-9]{1,3})\s*")


@router.get("/measures", response_model=FitMeasures, responses=documented(404))
def get_measures(
    fit: StoredFit,
    age_bands: Annotated[
        str | None, Query(max_length=300, description="As in `0-50,51-100`. By default, the decades.")
    ] = None,
    population: Annotated[str | None, Query(description="By default, all of them together.")] = None,
) -> Response:
    """The fit's errors on the original and the log scale: overall, by age and by age band."""
    bands = None if age_bands is None else [_band(text) for text in age_bands.split(",")]
    return respond(FitMeasures.of(fit_measures(fit, bands, population)))


def _band(text: str) -> Range:
    if not (found := _BAND.fullmatch(text)):
        raise InputError("invalid_range", f"age_bands holds {text!r}; write them as in 60-74,75-89.")
    return int(found[1]), int(found[2])
