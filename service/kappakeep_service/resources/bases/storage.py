"""Bases in the database. A basis stores its definition, and reads its tables and fits when it is used."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any
from uuid import UUID

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.creating import basis_from, basis_of
from kappakeep.basis.definition import Definition, PopulationRates, Reference
from kappakeep.core.notices import Notices
from kappakeep.experience.proposal import DOUBTFUL_STUDY
from kappakeep_service.platform.named import Kind, tables
from kappakeep_service.resources.bases import schemas
from kappakeep_service.resources.fits import storage as fits
from kappakeep_service.resources.tables import storage as mortality_tables

BASES = Kind(tables.bases, schemas.Basis, schemas.Basis)
describe = BASES.describe

_HOLDERS = {"table": mortality_tables.TABLES.hold, "fit": fits.hold, "basis": BASES.hold}
_LINKS = {"table": "table_id", "fit": "fit_id", "basis": "other_basis_id"}


def save(connection: sa.Connection, request: schemas.NewBasis, cautions: Notices = ()) -> schemas.Basis:
    """`cautions` are those of the study that proposed it."""
    used = _used(request.each().values())
    sources = [
        schemas.BasisInput.of(_HOLDERS[kind](connection, identifier), kind=kind) for kind, identifier in used
    ]
    basis = basis_from(request, _inputs(connection, used, {}), request.name)
    document = definition_of(basis) | {"inputs": sources}
    saved = BASES.save(connection, request.name, document, notices=(*_of_study(cautions), *basis.notices))
    for each in sources:
        connection.execute(tables.basis_sources.insert(), {"basis_id": saved.id, _LINKS[each.kind]: each.id})
    return saved


def definition_of(basis: ComposedBasis) -> dict[str, Any]:
    """As it is stored, and as a request may give it."""
    populations = {
        name: own.model_dump() | {k: _given(each) for k, each in own.references.items()}
        for name, own in basis.definition.populations.items()
    }
    return {"populations": populations, "within_year": basis.within_year}


def load(
    connection: sa.Connection, basis_id: str | UUID, known: dict[str, Any] | None = None
) -> ComposedBasis:
    """`known` holds what is already loaded, by id."""
    record = BASES.read(connection, basis_id)
    definition = Definition(**{name: record.document[name] for name in Definition.model_fields})
    used = _used(definition.populations.values())
    basis = basis_of(definition, _inputs(connection, used, {} if known is None else known), record.name)
    doubts = _of_study(record.notices)
    return replace(basis, cautions=(*basis.cautions, *doubts)) if doubts else basis


def _of_study(notices: Notices) -> Notices:
    """Every other notice follows from the definition."""
    return tuple(each for each in notices if each.code == DOUBTFUL_STUDY)


def origin(connection: sa.Connection, basis_id: str) -> dict[str, object]:
    """The fields by which a result names its basis."""
    record = BASES.read(connection, basis_id)
    return {
        "basis_id": record.id,
        "basis_name": record.name,
        "basis_sha256": record.sha256,
        "engine_version": kk.__version__,
    }


def _used(populations: Iterable[PopulationRates]) -> list[tuple[str, str]]:
    """The kind and the id of each input, once."""
    references = (each for own in populations for each in own.references.values())
    ids = ((kind, getattr(each, f"{kind}_id", None)) for each in references for kind in _LINKS)
    return list(dict.fromkeys((kind, identifier) for kind, identifier in ids if identifier is not None))


def _inputs(connection: sa.Connection, used: list[tuple[str, str]], known: dict[str, Any]) -> dict[str, Any]:
    for kind, identifier in used:
        if identifier in known:
            continue
        if kind == "basis":
            known[identifier] = load(connection, identifier, known)
        else:
            known[identifier] = (fits.load if kind == "fit" else mortality_tables.load)(
                connection, identifier
            )
    return {identifier: known[identifier] for _, identifier in used}


def _given(reference: Reference) -> dict[str, Any]:
    """Nulls within `dynamics` stay, since they say that the model has dynamics of its own."""
    return {name: value for name, value in reference.model_dump().items() if value is not None}
