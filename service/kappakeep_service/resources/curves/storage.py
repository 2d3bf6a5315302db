"""Curves in the database."""

from uuid import UUID

import sqlalchemy as sa

from kappakeep.valuation.curve import SHOWN, Curve
from kappakeep.valuation.extrapolation import Extrapolation
from kappakeep_service.platform.named import Kind, tables
from kappakeep_service.resources.curves import schemas

CURVES = Kind(tables.curves, schemas.Curve, schemas.CurveSummary)
describe = CURVES.describe


def save(connection: sa.Connection, curve: Curve) -> schemas.Curve:
    document = {"extrapolation": curve.extrapolation, "alpha": curve.alpha, "llfr": curve.llfr}
    arrays = {
        "maturities": SHOWN,
        "spot_rates": curve.spots(),
        "liquid_maturities": curve.maturities,
        "liquid_spot_rates": curve.spot_rates,
    }
    return CURVES.save(connection, curve.name, document, arrays, curve.notices)


def load(connection: sa.Connection, curve_id: str | UUID) -> Curve:
    record = CURVES.read(connection, curve_id)
    return Curve(
        record.arrays["liquid_maturities"],
        record.arrays["liquid_spot_rates"],
        record.name,
        Extrapolation.model_validate(record.document["extrapolation"]),
        notices=record.notices,
    )
