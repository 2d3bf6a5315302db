"""annuity, on a fit or a basis."""

from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.annuities.operations import ANNUITY
from kappakeep_service.resources.annuities.schemas import Annuity
from kappakeep_service.resources.calculations.subjects import add_calculation

router = make_router("/v1", "Projections")

add_calculation(
    router,
    ANNUITY,
    Annuity,
    examples.ANNUITIES,
    "The value of an annuity of 1 a year, by simulation. With no `term` it is for life.",
)
