"""life-table and life-expectancy, of a fit or a basis."""

from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.calculations.subjects import add_calculation
from kappakeep_service.resources.life_tables.operations import LIFE_EXPECTANCY, LIFE_TABLE
from kappakeep_service.resources.life_tables.schemas import LifeExpectancy, LifeTable

router = make_router("/v1", "Valuations")

add_calculation(
    router,
    LIFE_TABLE,
    LifeTable,
    examples.LIFE_TABLES,
    "The table of one `year`, one `cohort` or one life, to age 120, with intervals for life expectancy.",
)
add_calculation(
    router,
    LIFE_EXPECTANCY,
    LifeExpectancy,
    examples.LIFE_EXPECTANCIES,
    "Life expectancy at one age, at a date or through past and future years, with intervals.",
)
