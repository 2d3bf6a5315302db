"""What a valuation assumed, in words, for its report and its workbook."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from kappakeep.basis.definition import CONVENTIONS, CONVERGENCE, Improvements, PopulationRates, Reference
from kappakeep.valuation.book_options import BookOptions
from kappakeep_service.platform.exports.shapes import singles
from kappakeep_service.platform.named import Source
from kappakeep_service.resources.bases import storage as basis_storage
from kappakeep_service.resources.curves import storage as curve_storage
from kappakeep_service.resources.valuations.schemas import Valuation

_TERMS_SHOWN = 60


@dataclass(frozen=True)
class Assumptions:
    populations: Mapping[str, Mapping[str, str]]
    sources: list[tuple[str, Source]]
    """The book, the basis, the curve and what the basis uses, each with its kind."""
    spot_rates: tuple[list[int], list[float]] | None
    rows: list[tuple[str, object]]
    """All that is needed to repeat the valuation, as names and values."""


def assumptions_of(connection: sa.Connection, valuation: Valuation) -> Assumptions:
    basis = basis_storage.describe(connection, valuation.basis_id)
    curve = valuation.curve_id and curve_storage.describe(connection, valuation.curve_id)
    sources = [(kind, source) for kind, source in valuation.inputs if source]
    sources += [(each.kind, each) for each in basis.inputs]
    names = {str(each.id): _named(each.kind, each) for each in basis.inputs}
    populations = {name: _in_words(each, names) for name, each in basis.populations.items()}

    document = valuation.as_json()
    rows = [(f"valuation.{name}", document[name]) for name in ("id", "created_at", "engine_version")]
    rows += singles({name: document[name] for name in BookOptions.model_fields if name in document})
    rows += [row for kind, each in sources for row in singles(Source.of(each).as_json(), f"{kind}.")]
    rows += singles(populations, "basis.")
    spot_rates = (curve.maturities[:_TERMS_SHOWN], curve.spot_rates[:_TERMS_SHOWN]) if curve else None
    return Assumptions(populations, sources, spot_rates, [row for row in rows if row[1] is not None])


def _named(kind: str, source: Source) -> str:
    if kind == "table" and source.name:
        return source.name
    return f"The {kind} " + (f"“{source.name}”" if source.name else str(source.id)[:8])


def _in_words(population: PopulationRates, names: Mapping[str, str]) -> dict[str, str]:
    own_forecast = population.base is not None and population.base.fit_id is not None
    said = {name: _source(each, names) for name, each in population.references.items()}
    shift = population.age_shift
    found = {
        "Base rates": said["base"],
        "Multiplier": population.multiplier != 1 and _percent(population.multiplier),
        "Age rating": shift and f"{'Up' if shift > 0 else 'Down'} {abs(shift)} year{'s' * (abs(shift) > 1)}",
        "Improvements": said.get("improvements", "The fit's own forecast" if own_forecast else "None added"),
        "Before pension": said.get("before_pension"),
        "Once widowed": said.get("widowed"),
        "Trend risk": said.get("risk"),
    }
    return {heading: text for heading, text in found.items() if text}


def _source(reference: Reference, names: Mapping[str, str]) -> str:
    # An id may have been written in another of the forms that a UUID has.
    parts = [names.get(str(UUID(each)), each) for each in reference.ids]
    parts += [f"population {reference.population}"] if reference.population else []
    parts += [f"for {year}"] if (year := getattr(reference, "year", None)) else []
    if isinstance(reference, Improvements) and reference.long_term_rate is not None:
        since = f" from {reference.from_year}" if reference.from_year else ""
        start = f"converging{since} to a" if parts else "A"
        parts.append(f"{start} long-term rate of {_percent(reference.long_term_rate)}")
    chosen = reference.model_dump(include={*CONVENTIONS, *CONVERGENCE}, exclude_none=True)
    options = [
        f"{re.sub('[_.]', ' ', name)}: {value}"
        for name, value in singles(chosen)
        if value != CONVERGENCE.get(name)
    ]
    return ", ".join(parts) + (f" ({'; '.join(options)})" if options else "")


def _percent(rates: float | tuple[tuple[float, float], ...]) -> str:
    if isinstance(rates, tuple):
        return ", ".join(f"{_percent(rate)} at age {age:g}" for age, rate in rates)
    return f"{100 * rates:g}%"
