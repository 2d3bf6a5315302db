"""survivor-index, of a fit or a basis."""

from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.calculations.subjects import add_calculation
from kappakeep_service.resources.survivor_indexes.operations import SURVIVOR_INDEX
from kappakeep_service.resources.survivor_indexes.schemas import SurvivorIndex

router = make_router("/v1", "Projections")

add_calculation(
    router,
    SURVIVOR_INDEX,
    SurvivorIndex,
    examples.SURVIVOR_INDEXES,
    "The share of a cohort that survives each coming year, by simulation.",
)
