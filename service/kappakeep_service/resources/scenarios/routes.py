"""/v1/fits/{fit_id}/scenarios"""

from typing import Annotated, Any

from fastapi import Body, Query, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.fits.routes import FitOrigin, StoredFit
from kappakeep_service.resources.scenarios.download import CONVENTIONS, MEDIA_TYPES, download
from kappakeep_service.resources.scenarios.schemas import NewScenarios, ScenarioFormat

router = make_router("/v1/fits/{fit_id}", "Valuations")

_FILE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The rates",
        "content": {media_type: {"schema": {"type": "string"}} for media_type in MEDIA_TYPES.values()},
        "headers": {
            CONVENTIONS: {
                "description": "Its origin, the options used, the notices' codes and the notes, as JSON",
                "schema": {"type": "string"},
            }
        },
    }
}


@router.post(
    "/scenarios",
    response_class=Response,
    responses=_FILE | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def scenarios(
    fit: StoredFit,
    origin: FitOrigin,
    body: Annotated[NewScenarios, Body(openapi_examples=examples.SCENARIOS)],
    format: Annotated[ScenarioFormat | None, Query(description="It outranks the body's `format`.")] = None,
) -> Response:
    """Simulated rates, streamed. A seed gives the same paths here as on every other route."""
    return download(fit, origin, body.model_copy(update={"format": format or body.format}))
