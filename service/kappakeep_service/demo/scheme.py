"""A made-up pension scheme: its tables, and a curve, a basis, a book and a valuation at two year ends."""

from datetime import date

import numpy as np
import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.table import Table
from kappakeep.valuation.curve import Curve
from kappakeep_service.demo import members
from kappakeep_service.platform.jobs import storage as jobs
from kappakeep_service.resources.bases import storage as bases
from kappakeep_service.resources.bases.schemas import NewBasis
from kappakeep_service.resources.books import storage as books
from kappakeep_service.resources.curves import storage as curves
from kappakeep_service.resources.tables import storage as tables
from kappakeep_service.resources.valuations.operations import VALUATION
from kappakeep_service.resources.valuations.schemas import NewValuation

_AGES = np.arange(50, 121)
_MADE_UP = "Synthetic: it describes no real population."
# By year end: the multiplier, the long-term rate of improvement, and the long end of the curve.
_ASSUMED = {2024: (1.0, 0.0125, 0.040), 2025: (0.97, 0.015, 0.043)}


def store(connection: sa.Connection, risk_fit_id: str) -> None:
    scale_id = str(tables.save(connection, _scale()).id)
    populations = {
        sex: {"base": {"table_id": str(tables.save(connection, _table(sex)).id), "year": members.BASE_YEAR}}
        for sex in ("male", "female")
    }
    for year, (multiplier, long_term_rate, interest) in _ASSUMED.items():
        day = date(year, 12, 31)
        basis = {
            "name": f"Synthetic basis {year}",
            "populations": populations,
            "improvements": {"table_id": scale_id, "long_term_rate": long_term_rate},
            "multiplier": multiplier,
            "risk": {"fit_id": risk_fit_id},
        }
        book = kk.create_book(members.members_at(day), f"Synthetic pensioners {year}", day)
        valuation = NewValuation(
            name=f"Synthetic scheme {year}",
            valuation_date=day,
            book_id=str(books.save(connection, book).id),
            basis_id=str(bases.save(connection, NewBasis.model_validate(basis)).id),
            curve_id=str(curves.save(connection, _curve(year, interest)).id),
            group_by=("section", "sex"),
            simulations=1000,
        )
        # The first valuation compiles its loops, for which the start should not wait.
        jobs.add(connection, VALUATION, valuation, VALUATION.prepare(connection, valuation))


def _table(sex: str) -> Table:
    rates = np.round(-np.expm1(-np.minimum(members.force(sex, _AGES.astype(float) + 0.5), 0.9)), 6)
    rates[-1] = 1
    name = f"Synthetic {sex} pensioners {members.BASE_YEAR}"
    return kk.create_table("mortality", _AGES, rates, name=name, description=_MADE_UP)


def _scale() -> Table:
    years = np.arange(members.BASE_YEAR + 1, 2031)
    by_age = np.interp(_AGES, [85, 110], [members.IMPROVEMENT, 0])
    wave = 1 + 0.2 * np.sin((years - _AGES[:, None]) / 5)
    rates = np.round(by_age[:, None] * wave, 5)
    name = "Synthetic improvements"
    return kk.create_table("improvement", _AGES, rates, years=years, name=name, description=_MADE_UP)


def _curve(year: int, long_end: float) -> Curve:
    spots = {term: round(long_end - 0.01 * 0.85**term, 5) for term in (1, 2, 3, 5, 7, 10, 15, 20, 30)}
    return kk.create_curve(spot_rates=spots, name=f"Synthetic curve {year}")
