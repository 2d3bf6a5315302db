"""From the fits and vintages that a user gives to a comparison's labelled entries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kappakeep.core.arguments import check_type, checked_list
from kappakeep.core.arrays import listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Fit
from kappakeep.models.labels import label_of, numbered

Fits = Iterable[Fit | Vintage] | Mapping[str, Fit | Vintage]

# The options of a custom model run to a paragraph.
_LONGEST_MODEL_LABEL = 60


@dataclass(frozen=True, eq=False)
class Entry:
    """`populations` are those to show. A vintage's `notices` say more than its fit's."""

    label: str
    fit: Fit
    populations: Sequence[str]
    notices: Notices


def entries_of(fits: Fits, population: str | None) -> list[Entry]:
    given: Mapping[Any, Fit | Vintage] = (
        fits
        if isinstance(fits, Mapping)
        else dict(enumerate(checked_list("fits", fits, "[first, second], or a dict of them by label")))
    )
    if not given:
        raise InputError("invalid_option", "There is nothing to compare. Give at least one fit or vintage.")
    for key, each in given.items():
        check_type(
            f"fits[{key!r}]", each, (Fit, Vintage), "the result of kk.fit, kk.create_index or kk.append"
        )
    sources = list(given.values())
    labels = numbered([str(key) for key in given] if isinstance(fits, Mapping) else _labels(sources))
    names = dict.fromkeys(name for each in sources for name in _fit_of(each).data.populations)
    if population is not None and population not in names:
        raise InputError(
            "unknown_population", f"No fit has a population '{population}'; use one of: {listed(names, 20)}."
        )
    return [_entry(label, each, population) for label, each in zip(labels, sources, strict=True)]


def _fit_of(source: Fit | Vintage) -> Fit:
    return source.fit if isinstance(source, Vintage) else source


def _entry(label: str, source: Fit | Vintage, population: str | None) -> Entry:
    fit = _fit_of(source)
    populations = list(fit.data.populations)
    if population is not None and len(populations) > 1:
        if population not in populations:
            raise InputError(
                "unknown_population",
                f"'{label}' has no population '{population}', only {listed(populations, 20)}. Leave "
                "population out to see them all.",
            )
        populations = [population]
    return Entry(label, fit, populations, (*source.notices, *fit.notices))


def _labels(sources: Sequence[Fit | Vintage]) -> list[str]:
    """The model, and whatever else is not the same in all."""
    facts = [_facts(_fit_of(each)) for each in sources]
    varies = [len(set(column)) > 1 for column in zip(*facts, strict=True)]
    labels = []
    for source, own in zip(sources, facts, strict=True):
        model = _fit_of(source).model
        parts = [name if len(name := label_of(model)) <= _LONGEST_MODEL_LABEL else model.type]
        if isinstance(source, Vintage):
            parts.append(f"vintage {source.number}")
        parts += [fact for fact, shown in zip(own, varies, strict=True) if shown and fact]
        labels.append(" ".join(parts))
    return labels


def _facts(fit: Fit) -> tuple[str, ...]:
    shocks = f"with shocks in {listed(fit.shock_years, 3)}" if fit.shock_years else ""
    names = list(fit.data.populations)
    whose = "+".join(names) if len(names) <= 3 else f"{len(names)} populations"
    return whose, f"ages {span(fit.ages)}", span(fit.years), shocks
