"""/v1/experiences"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.experiences.operations import EXPERIENCE
from kappakeep_service.resources.experiences.schemas import Experience, NewExperience

router = make_router("/v1/experiences", "Experience")


@router.post(
    "",
    response_model=Experience,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def create_experience(
    body: Annotated[NewExperience, Body(openapi_examples=examples.EXPERIENCES)], jobs: Jobs
) -> Response:
    """A book's deaths against those that a basis expects, and the basis adjusted. A large one is a job."""
    return jobs.answer(EXPERIENCE, body)
