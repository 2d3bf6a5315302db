"""An annuity as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.base import LAST_AGE
from kappakeep.core.work import Work
from kappakeep.valuation.annuity import AnnuityOptions, annuity_liability
from kappakeep.verbs import basis_for
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.annuities.schemas import Annuity
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.subjects import On
from kappakeep_service.resources.calculations.work import calculation, cost_of, with_origin


def _annuity(connection: sa.Connection, request: On[AnnuityOptions]) -> Work[Result]:
    fit, options = request.load(connection), request.options
    basis, chosen = basis_for(fit, options)
    annuity_liability(basis, chosen).rates_on(basis)
    return calculation(fit, options, kk.annuity, Annuity, cost_of(options.simulations, LAST_AGE / 2, 0))


ANNUITY = JobKind("annuity", On[AnnuityOptions], _annuity, with_origin)
