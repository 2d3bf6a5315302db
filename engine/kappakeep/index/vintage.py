"""An index as it stood after one publication."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from kappakeep.core.arguments import check_type, checked_list
from kappakeep.core.arrays import Floats, FrozenSeries, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Noticed
from kappakeep.core.public import public
from kappakeep.core.shown import Plotted
from kappakeep.data.dataset import Data, Dataset, as_dataset
from kappakeep.index.surprise import Surprise
from kappakeep.models.base import Fit, Model, check_model
from kappakeep.models.family.declaration import PERIOD_GROUP
from kappakeep.models.fitting import fit, shock_years_for
from kappakeep.models.plausibility.checks import checked
from kappakeep.models.registry import DEFAULT_MODEL


@dataclass(frozen=True, eq=False)
class Vintage(Noticed, Plotted):
    """`data` and `period` cover every year of the index. With a `window`, `fit` covers only the last ones.

    `death_probabilities[year][population]` is q by age, as fitted by the vintage that first held the year.
    `surprise` sets each year that this vintage added, in each population, against the vintage before.
    """

    number: int
    keep: tuple[str, ...]
    window: int | None
    data: Dataset
    period: Mapping[str, Floats]
    fit: Fit
    death_probabilities: Mapping[int, Mapping[str, Floats]] = field(
        default_factory=dict, kw_only=True, repr=False
    )
    surprise: tuple[Surprise, ...] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "period", FrozenSeries(self.period))

    @property
    def years(self) -> Ints:
        return self.data.years


@public()
def create_index(
    data: Data,
    model: Model = DEFAULT_MODEL,
    keep: Iterable[str] = (PERIOD_GROUP,),
    shock_years: Iterable[int] | None = None,
    window: int | None = None,
) -> Vintage:
    """Vintage 1: an ordinary fit, whose κ later vintages never change.

    `keep` names the groups of parameters that recalibrations hold, and always includes `kappa`. With a
    `window`, they use only that many last years of data.

    >>> kk.create_index(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    Vintage(number 1, lee-carter, male, ages 60–89, years 1961–2020)
    """
    dataset = as_dataset(data)
    check_model(model)
    if "index" not in model.supports:
        raise InputError("unsupported", f"The {model.type} model cannot back an index. {model.why_no_index}")
    if window is not None and window < len(dataset.years):
        raise InputError(
            "invalid_window",
            f"The window of {window} years is shorter than the data, {span(dataset.years)}. Lengthen it, or "
            f"start from the last {window} years.",
        )
    check_no_empty_year(dataset)
    groups = kept_groups(keep, model, dataset.ages)
    first = checked(model.steady_estimate(dataset, shock_years_for(model, shock_years, dataset.years)))
    period, q = model.published(first), fitted_probabilities(first, int(first.years[0]))
    return Vintage(1, groups, window, dataset, period, first, death_probabilities=q, notices=first.notices)


def fitted_probabilities(fit: Fit, since: int) -> dict[int, Mapping[str, Floats]]:
    """A vintage's `death_probabilities`, from that year on."""
    q = {name: fit.rates("q", name) for name in fit.data.populations}
    return {
        year: FrozenSeries({name: each[:, t].copy() for name, each in q.items()})
        for t, year in enumerate(fit.years.tolist())
        if year >= since
    }


@public()
def full_refit(vintage: Vintage) -> Fit:
    """The same model on the same data with nothing held. What it gains is the price of invariance.

    >>> vintage = kk.create_index(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.full_refit(vintage)
    Fit(lee-carter, male, ages 60–89, years 1961–2020)
    """
    check_vintage(vintage)
    return fit(vintage.fit.data, vintage.fit.model, vintage.fit.shock_years)


def check_vintage(vintage: object) -> None:
    check_type("vintage", vintage, Vintage, "the result of kk.create_index or kk.append")


def check_no_empty_year(data: Dataset) -> None:
    for name, surface in data.populations.items():
        if (empty := ~np.any(surface.cell_weights, axis=0)).any():
            raise InputError(
                "empty_year",
                f"Population '{name}' has no usable cell in {listed(data.years[empty])}, and an index stores "
                "only κ that come from data. Supply that data, or choose other years.",
            )


def kept_groups(keep: Iterable[str], model: Model, ages: Ints) -> tuple[str, ...]:
    """`keep` in the model's own order, or an InputError."""
    groups, keepable = checked_list("keep", keep, "['kappa']"), model.keepable(ages)
    if unknown := [group for group in groups if group not in keepable]:
        raise InputError(
            "invalid_keep",
            f"keep names {listed(map(repr, unknown))}, but this {model.type} model has only "
            f"{listed(map(repr, keepable))}.",
        )
    if PERIOD_GROUP not in groups:
        raise InputError(
            "invalid_keep", f"keep must include '{PERIOD_GROUP}': that is what an index promises."
        )
    return tuple(group for group in keepable if group in groups)
