"""From what the user gave to a basis: defaults are filled in, and what cannot be right is refused."""

import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np

from kappakeep.basis.base import LAST_AGE, LONGEST_HORIZON
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.composed import ComposedBasis, Inputs
from kappakeep.basis.definition import (
    CONVENTIONS,
    CONVERGENCE,
    BaseRates,
    BasisOptions,
    Definition,
    Improvements,
    PopulationRates,
    Reference,
    RiskSource,
)
from kappakeep.basis.table import Table
from kappakeep.basis.table_rates import label
from kappakeep.core.arguments import check_type
from kappakeep.core.arrays import listed, span
from kappakeep.core.errors import InputError, in_population
from kappakeep.core.frames import is_frame
from kappakeep.core.notices import Notice, warning
from kappakeep.core.public import public
from kappakeep.data.dataset import UNNAMED
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.models.base import Fit

_Reference = TypeVar("_Reference", bound=Reference)
_DEEPEST = 3
_KINDS = {
    "table": (Table, "kk.read_table"),
    "fit": (Fit, "kk.fit"),
    "basis": (ComposedBasis, "kk.create_basis"),
}


@public(BasisOptions, nested="Any")
def create_basis(
    populations: Mapping[str, Any] | None = None, *, name: str | None = None, **fields: Any
) -> ComposedBasis:
    """A base table or a fit, times improvements.

    For the API's `table_id`, `fit_id` or `basis_id`, give `table`, `fit` or `basis`, or the object alone.

    >>> table = kk.create_table("mortality", [118, 119, 120], [0.4, 0.5, 1])
    >>> scale = kk.create_table("improvement", [118, 119, 120], [0.01, 0.01, 0])
    >>> basis = kk.create_basis(base={"table": table, "year": 2012}, improvements=scale, multiplier=0.95)
    >>> kk.rates(basis, last_year=2013).rates[0].round(4)
    array([0.38  , 0.3762])
    """
    inputs: dict[str, Any] = {}

    def with_ids(value: Any) -> Any:
        for kind, (wanted, maker) in _KINDS.items():
            value = {kind: value} if isinstance(value, wanted) else value
            if isinstance(value, Mapping) and kind in value and not isinstance(value[kind], Mapping):
                check_type(kind, value[kind], wanted, f"the result of {maker}")
                inputs[key := f"{kind}-{id(value[kind]):x}"] = value[kind]
                value = {field: each for field, each in value.items() if field != kind} | {f"{kind}_id": key}
        if isinstance(value, Mapping):
            return {field: with_ids(each) for field, each in value.items()}
        if is_frame(value) and len(value.axes) == 1:
            return sorted(zip(value.axes[0].tolist(), np.asarray(value).tolist(), strict=True))
        return value.tolist() if hasattr(value, "tolist") else value

    return basis_from(BasisOptions(**with_ids({"populations": populations, **fields})), inputs, name)


def basis_from(options: BasisOptions, inputs: Inputs, name: str | None = None) -> ComposedBasis:
    populations = {}
    for population, own in _named(options, inputs).items():
        with nullcontext() if population == UNNAMED else in_population(population):
            populations[population] = _filled(population, own, inputs)
    basis = basis_of(Definition(populations=populations, within_year=options.within_year), inputs, name)
    # Making the notices reads every input, so one that cannot serve is refused now.
    _ = basis.notices
    return basis


def basis_of(definition: Definition, inputs: Inputs, name: str | None = None) -> ComposedBasis:
    return ComposedBasis(
        definition,
        inputs,
        name,
        (*_unit_cautions(definition), *_risk_cautions(definition), *_sex_cautions(definition, inputs)),
    )


def _named(options: BasisOptions, inputs: Inputs) -> dict[str, PopulationRates]:
    """A population with no name takes it from its base fit, and stands for each of a fit that has several."""
    given = options.each()
    if None not in given:
        return {str(name): own for name, own in given.items()}
    base = given[None].base
    if base is not None and isinstance(fit := inputs.get(base.fit_id or ""), Fit):
        return dict.fromkeys([base.population] if base.population else fit.data.populations, given[None])
    return {UNNAMED: given[None]}


def _filled(name: str, own: PopulationRates, inputs: Inputs) -> PopulationRates:
    if own.base is None:
        raise InputError("base_required", "base is missing. Give a table with its year, or a fit.")
    found = {field: _resolved(name, field, each, inputs) for field, each in own.references.items()}
    own = own.model_copy(update=found)
    assert own.base is not None
    as_fit = {field: getattr(own.base, field) for field in RiskSource.model_fields}
    improvements, risk = own.improvements, own.risk
    if own.base.fit_id and not (improvements and improvements.ids):
        risk = risk or RiskSource(**as_fit)
        improvements = improvements and improvements.model_copy(update=as_fit)
    base = _dated("base", own.base, None, improvements is not None, inputs)
    changes = {
        "base": base,
        "risk": risk,
        "improvements": improvements and _converging(improvements, base, inputs),
    }
    for field in ("before_pension", "widowed"):
        if (state := getattr(own, field)) is not None and state.basis_id is None:
            improved = improvements is not None or bool(own.base.fit_id and state.table_id)
            changes[field] = _dated(field, state, None if base.fit_id else base.year, improved, inputs)
    return own.model_copy(update=changes)


def _resolved(name: str, field: str, reference: _Reference, inputs: Inputs) -> _Reference:
    if not reference.ids:
        return reference
    if (given := inputs.get(reference.ids[0])) is None:
        raise InputError(
            "wrong_type", f"{field} has an id. In the library, give the table, fit or basis itself."
        )
    if isinstance(given, Table):
        if given.kind != (wanted := "improvement" if field == "improvements" else "mortality"):
            raise InputError(
                "wrong_table_kind",
                f"{field} needs a table of kind '{wanted}', but {label(given)} is '{given.kind}'.",
            )
        if given.ages[0] >= LAST_AGE:
            raise InputError("age_outside_basis", f"{field}: {label(given)} has no age below {LAST_AGE}.")
        return reference
    names = list(given.data.populations if isinstance(given, Fit) else given.populations)
    alike = [each for each in names if each.lower() == name.lower() or len(names) == 1]
    if (population := reference.population or next(iter(alike), None)) not in names:
        code = "unknown_population" if population else "population_required"
        raise InputError(code, f"Set {field}.population to one of: {listed(names, 20)}.")
    if not isinstance(given, Fit):
        if _depth(given) >= _DEEPEST:
            raise InputError(
                "invalid_option", f"{field}: bases may borrow from one another only {_DEEPEST} deep."
            )
        return reference.model_copy(update={"population": population})
    options = with_defaults(given, ClosureOptions(**reference.conventions, population=population))
    return reference.model_copy(
        update={each: getattr(options, each) for each in (*CONVENTIONS, "population")}
    )


def _depth(basis: ComposedBasis) -> int:
    return max(
        (1 + _depth(each) for each in basis.inputs.values() if isinstance(each, ComposedBasis)), default=0
    )


def _dated(field: str, base: BaseRates, shared: int | None, improved: bool, inputs: Inputs) -> BaseRates:
    """With the year from which improvements count, if there are any."""
    given = inputs[base.ids[0]]
    if isinstance(given, Fit) and not improved and base.year is not None:
        raise InputError(
            "invalid_option",
            f"{field} is a fit that brings its own forecast, so its year has no effect. Leave it out, or "
            "give the improvements that follow it.",
        )
    if not improved:
        return base
    if given.years is None:
        if (year := base.year or shared) is None:
            assert isinstance(given, Table)
            raise InputError(
                "base_year_required",
                f"Improvements count from the year whose rates {label(given)} gives. Set {field}.year, "
                "as 2012 for Pri-2012; the table's maker states it.",
            )
        return base.model_copy(update={"year": year})
    year, reach = base.year or int(given.years[-1]), LONGEST_HORIZON * isinstance(given, Fit)
    if not given.years[0] <= year <= given.years[-1] + reach:
        raise InputError(
            "year_outside_basis", f"{field}.year is {year}, but its years are {span(given.years)}."
        )
    return base.model_copy(update={"year": year})


def _converging(given: Improvements, base: BaseRates, inputs: Inputs) -> Improvements:
    if given.long_term_rate is None:
        return given
    if not given.ids:
        if unused := [name for name in ("from_year", *CONVERGENCE) if getattr(given, name) is not None]:
            raise InputError(
                "invalid_option",
                f"improvements has no scale or fit to converge from, so long_term_rate holds in every year. "
                f"Add one, or leave out {listed(unused)}.",
            )
        return given
    years = inputs[given.ids[0]].years
    defaults = CONVERGENCE | {"from_year": base.year if years is None else int(years[-1])}
    return given.model_copy(update={k: v for k, v in defaults.items() if getattr(given, k) is None})


def _unit_cautions(definition: Definition) -> Iterator[Notice]:
    given = (each.multiplier for each in definition.populations.values())
    factors = [[pair[1] for pair in each] if isinstance(each, tuple) else [each] for each in given]
    if (least := min(map(min, factors))) <= 0.05:
        message = f"A multiplier of {least:g} leaves {least:.2%} of the base's deaths. For 95%, write 0.95."
        yield warning("unlikely_fraction", message)


def _risk_cautions(definition: Definition) -> Iterator[Notice]:
    risks = {name: own.risk for name, own in definition.populations.items() if own.risk}
    names, advice = listed(risks), "One fit of the populations together estimates how they move together."
    if risks and (certain := [name for name in definition.populations if name not in risks]):
        yield warning(
            "risk_missing", f"the basis has no risk for {listed(certain)}, so a book's is understated."
        )
    if len({each.fit_id for each in risks.values()}) > 1:
        message = (
            f"the risk of {names} comes from separate fits, which draw the same random numbers. Fits of one "
            f"model and one last year then move almost as one, and others in no known way. {advice}"
        )
        yield warning("risk_from_separate_fits", message)
    if len({(each.fit_id, each.population) for each in risks.values()}) < len(risks):
        message = f"some of {names} follow the same paths, so their risks move as one. {advice}"
        yield warning("risk_shared", message)


def _sex(text: str | None) -> str | None:
    found = {word.lower() for word in re.findall(r"(?i)(?<![a-z])((?:fe)?male)s?(?![a-z])", text or "")}
    return found.pop() if len(found) == 1 else None


def _sex_cautions(definition: Definition, inputs: Inputs) -> Iterator[Notice]:
    """Tables of the two sexes have neighbouring numbers, and are easily swapped."""
    for name, own in definition.populations.items():
        sexes = {
            field: _sex(each.population or getattr(inputs[each.ids[0]], "name", None))
            for field, each in own.references.items()
            if each.ids and field != "risk"
        }
        sex = _sex(name) or sexes["base"]
        if sex and (other := [field for field, each in sexes.items() if each not in (None, sex)]):
            message = (
                f"a population of {sex}s takes its {listed(other)} from the other sex, to judge by the names."
            )
            yield warning("other_sex_in_basis", message)
