"""Things that are stored, named and immutable, and can be deleted while nothing uses them.

A resource declares its documents in `schemas.py`, and one `Kind` in `storage.py`:

    class CurveSummary(Stored):
        extrapolation: str

    class Curve(CurveSummary):
        spot_rates: list[float]

    CURVES = Kind(tables.curves, schemas.Curve, schemas.CurveSummary)

    def save(connection, curve):
        arrays = {"spot_rates": curve.spot_rates}
        return CURVES.save(connection, curve.name, {"extrapolation": "flat-forward"}, arrays, curve.notices)

    def load(connection, curve_id):
        record = CURVES.read(connection, curve_id)
        return kk.Curve(record.arrays["spot_rates"], name=record.name, notices=record.notices)

Its `routes.py` gets list, get and delete from `add_routes(router, CURVES)`, and adds its own POST, whose
request has `name: Name = None` and whose answer is `created(router, document)`.

Use is a foreign key in `tables.py`, from the user's own row (`valuations.curve_id`, given to `save` as
`curve_id=…`) or from a table of links (`basis_sources`). Call `hold` on what is used, in the transaction that
saves, so that something deleted meanwhile is a 404. `delete` finds the keys itself, and names the users.
"""

from kappakeep_service.platform.named.kind import Kind, Record, check_unused
from kappakeep_service.platform.named.routes import add_routes, created
from kappakeep_service.platform.named.schemas import Name, NameFilter, Source, Stored

__all__ = [
    "Kind",
    "Name",
    "NameFilter",
    "Record",
    "Source",
    "Stored",
    "add_routes",
    "check_unused",
    "created",
]
