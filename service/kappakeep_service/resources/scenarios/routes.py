"""scenarios, of a fit or a basis."""

from typing import Annotated, Any

from fastapi import Body, Path, Query, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.calculations.subjects import PATHS, Subject
from kappakeep_service.resources.scenarios.download import CONVENTIONS, MEDIA_TYPES, download
from kappakeep_service.resources.scenarios.schemas import NewScenarios, ScenarioFormat

router = make_router("/v1", "Valuations")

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


def _add(noun: str) -> None:
    @router.post(
        f"{PATHS[noun]}/scenarios",
        name="scenarios" if noun == "fit" else "basis_scenarios",
        response_class=Response,
        responses=_FILE | documented(400, 404, 415),
        dependencies=[needs("analyst")],
    )
    def scenarios(
        identifier: Annotated[str, Path(alias=f"{noun}_id")],
        database: Database,
        body: Annotated[NewScenarios, Body(openapi_examples=examples.SCENARIOS)],
        format: Annotated[
            ScenarioFormat | None, Query(description="It outranks the body's `format`.")
        ] = None,
    ) -> Response:
        """Simulated rates, streamed. A seed gives the same paths here as on every other route."""
        subject = Subject(**{f"{noun}_id": identifier})
        with database.begin() as connection:
            source, origin = subject.load(connection), subject.origin(connection)
        return download(source, origin, body.model_copy(update={"format": format or body.format}))


for _noun in PATHS:
    _add(_noun)
