"""A fit as the columns of a row, and back, bit for bit."""

import dataclasses
from typing import Any

from pydantic import TypeAdapter

import kappakeep as kk
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConflictError
from kappakeep.models.base import Fit, Model
from kappakeep.models.diagnostics import Diagnostics
from kappakeep.models.parameters import Parameters
from kappakeep.models.registry import AnyModel
from kappakeep_service.platform.database.packing import pack, unpack
from kappakeep_service.platform.database.rows import Row
from kappakeep_service.platform.notices import stored
from kappakeep_service.resources.datasets import snapshots
from kappakeep_service.resources.fits import schemas

STATE_VERSION = 1
"""Raise it when stored arrays change their meaning, and teach `restore` to read the old ones."""

_MODEL: TypeAdapter[Model] = TypeAdapter(AnyModel)
_GROUPS = [field.name for field in dataclasses.fields(Parameters)]


def columns(fit: Fit) -> dict[str, Any]:
    groups = {group: getattr(fit.parameters, group) for group in _GROUPS} | {"internals": fit.internals}
    groups["older"] = snapshots.older_of(fit.data)
    return {
        "model": fit.model.model_dump(mode="json"),
        "shock_years": [int(year) for year in fit.shock_years],
        "diagnostics": diagnostics(fit),
        **stored.columns(fit.notices),
        "engine_version": kk.__version__,
        "state_version": STATE_VERSION,
        "state_names": {group: list(arrays) for group, arrays in groups.items()},
        "state": pack(array for arrays in groups.values() for array in arrays.values()),
    }


def diagnostics(fit: Fit) -> dict[str, Any]:
    """Optional figures that the model does not have are left out."""
    return schemas.Diagnostics.of(fit.diagnostics).model_dump(exclude_defaults=True)


def restore(row: Row) -> Fit:
    """The fit in a row of `fits` joined to its snapshot."""
    groups = _arrays(row)
    return Fit(
        model=_MODEL.validate_python(row.model),
        data=snapshots.with_older(snapshots.restore(row), groups.pop("older", {})),
        internals=groups.pop("internals"),
        parameters=Parameters(**groups),
        shock_years=tuple(row.shock_years),
        diagnostics=Diagnostics(**row.diagnostics),
        notices=stored.restore(row._mapping),
    )


def _arrays(row: Row) -> dict[str, dict[str, Floats]]:
    if row.state_version > STATE_VERSION:
        raise ConflictError(
            "fit_too_new",
            f"The fit was stored by kappakeep {row.engine_version}, in a format that this process "
            f"({kk.__version__}) cannot read. Upgrade it.",
        )
    arrays = iter(unpack(row.state))
    return {group: {name: next(arrays) for name in names} for group, names in row.state_names.items()}
