"""An annuity as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.work import Work
from kappakeep.valuation.annuity import AnnuityOptions, annuity_liability
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.annuities.schemas import Annuity
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit


def _annuity(connection: sa.Connection, request: OnFit[AnnuityOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    basis = FittedBasis(fit, options)
    basis.rates(*annuity_liability(basis, options).points)
    return calculation(fit, options, kk.annuity, Annuity)


ANNUITY = JobKind("annuity", OnFit[AnnuityOptions], _annuity, with_origin)
