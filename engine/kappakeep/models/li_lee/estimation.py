"""Li–Lee in two steps, each a Poisson Lee–Carter fit: to the pooled data, then to what that leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.core.work import portion
from kappakeep.data.dataset import Dataset, as_dataset
from kappakeep.data.surface import Surface, labels_of
from kappakeep.models.base import Fit, Kept, Model
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.populations import (
    checked_layouts,
    diagnose_all,
    lay_out_all,
    own,
    population_notices,
)
from kappakeep.models.lee_carter import LeeCarter
from kappakeep.models.li_lee.own_factor import own_factor
from kappakeep.models.parameters import Parameters

_ONE_FACTOR = LeeCarter()


def estimate(model: Model, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None) -> Fit:
    layouts = layouts_of(data, shock_years)
    with portion(1 / (len(layouts) + 2)):
        common = _ONE_FACTOR.estimate(_pooled(layouts), shock_years, kept and _kept_common(kept))
    factors: dict[str, Fit] = {}
    for name, layout in layouts.items():
        with portion(1 / (len(layouts) + 1 - len(factors))):
            net = _net_of(common.parameters, layout)
            factors[name] = own_factor(net, shock_years, kept and _kept_own(kept, name))
    parameters, fits = _gathered(common, factors, rescale=kept is None), [common, *factors.values()]
    # Each population's α replaces the pooled one, and every factor loses a level and a scale.
    ages, years = len(data.ages), int((~next(iter(layouts.values())).empty).sum())
    count = len(factors) * ages + len(fits) * (ages + years - 2)
    restrained = [name for name, factor in factors.items() if factor.diagnostics.penalised]
    return Fit(
        model=model,
        data=data,
        parameters=parameters,
        internals={
            **common.internals,
            "pooled_alpha": common.parameters.age["alpha"],
            "penalised": np.array([each.diagnostics.penalised for each in fits], dtype=np.float64),
        },
        shock_years=shock_years,
        diagnostics=diagnose_all(
            layouts,
            [rates(parameters, name) for name in layouts],
            count,
            sum(each.diagnostics.iterations for each in fits),
            any(each.diagnostics.penalised for each in fits),
        ),
        notices=(*data.notices, *population_notices(layouts), *_notices(layouts, common, restrained)),
    )


def rates(parameters: Parameters, population: str) -> Floats:
    alpha, beta, kappa = (parameters.by_name[own(name, population)] for name in ("alpha", "beta", "kappa"))
    fitted: Floats = np.exp(alpha[:, None] + _common_factor(parameters) + np.outer(beta, kappa))
    return fitted


def _common_factor(parameters: Parameters) -> Floats:
    return np.outer(parameters.age["beta"], parameters.period["kappa"])


def layouts_of(data: Dataset, shock_years: tuple[int, ...]) -> dict[str, Layout]:
    if len(data.populations) < 2:
        raise InputError(
            "too_few_populations",
            "Li–Lee fits a trend that two or more populations share, and the data has only one. Name several "
            "in populations, or use lee-carter.",
        )
    return checked_layouts(data, shock_years, _ONE_FACTOR.terms(data.ages))


def _pooled(layouts: Mapping[str, Layout]) -> Dataset:
    """A cell takes the least of the populations' weights: without one of them its rate would be skewed."""
    surfaces = [layout.surface for layout in layouts.values()]
    return as_dataset(
        Surface(
            surfaces[0].ages,
            surfaces[0].years,
            np.sum([surface.deaths for surface in surfaces], axis=0),
            np.sum([surface.central_exposures for surface in surfaces], axis=0),
            np.min([layout.weights for layout in layouts.values()], axis=0),
        )
    )


def _net_of(common: Parameters, layout: Layout) -> Dataset:
    """For Poisson deaths, an offset BK in ln m is the same as exposures that are exp(BK) times as large."""
    surface = layout.surface
    exposures = surface.central_exposures * np.exp(_common_factor(common))
    return as_dataset(Surface(surface.ages, surface.years, surface.deaths, exposures, layout.weights))


def _gathered(common: Fit, factors: Mapping[str, Fit], rescale: bool) -> Parameters:
    """Σβᵢ can be near 0, so a fresh βᵢ is scaled by its size. A stored κᵢ has already settled the scale."""
    age, period = {"beta": common.parameters.age["beta"]}, dict(common.parameters.period)
    for name, factor in factors.items():
        alpha, beta, kappa = (factor.parameters.by_name[each] for each in ("alpha", "beta", "kappa"))
        scale = np.copysign(np.abs(beta).sum(), beta.sum()) if rescale else 1.0
        age |= {own("alpha", name): alpha, own("beta", name): beta / scale}
        period[own("kappa", name)] = kappa * scale
    return Parameters(age, period)


def _kept_common(kept: Kept) -> Kept:
    before = kept.fit
    values = (
        before.internals["pooled_alpha"],
        before.parameters.age["beta"],
        before.parameters.period["kappa"],
    )
    return _kept_step(kept, 0, _pooled(lay_out_all(before.data, before.shock_years)), values)


def _kept_own(kept: Kept, population: str) -> Kept:
    before = kept.fit
    values = [before.parameters.by_name[own(name, population)] for name in ("alpha", "beta", "kappa")]
    data = _net_of(before.parameters, lay_out_all(before.data, before.shock_years)[population])
    return _kept_step(kept, 1 + list(before.data.populations).index(population), data, values)


def _kept_step(kept: Kept, step: int, data: Dataset, values: Sequence[Floats]) -> Kept:
    """The stored fit as the Lee–Carter fit that one of its steps was."""
    before, (alpha, beta, kappa) = kept.fit, values
    part = replace(
        before,
        model=_ONE_FACTOR,
        data=data,
        parameters=Parameters({"alpha": alpha, "beta": beta}, {"kappa": kappa}),
        diagnostics=replace(before.diagnostics, penalised=bool(before.internals["penalised"][step])),
    )
    return replace(kept, fit=part)


def _notices(layouts: Mapping[str, Layout], common: Fit, restrained: Sequence[str]) -> list[Notice]:
    notices = []
    having = np.sum([layout.weights > 0 for layout in layouts.values()], axis=0)
    if (partial := (having > 0) & (having < len(layouts))).any():
        notices.append(
            info(
                "cells_not_shared",
                f"The common factor leaves out {partial.sum()} cells that only some populations have: "
                f"{common.data.surface().name_cells(partial)}.",
                *labels_of(common.data.surface(), partial),
            )
        )
    if common.diagnostics.penalised:
        notices.append(
            info("penalised", "B runs off to extreme values on this data, so it has a weak ridge penalty.")
        )
    if restrained:
        notices.append(
            info(
                "own_beta_restrained",
                f"The data does not settle the own β of {listed(map(repr, restrained))}, so that is "
                "restrained: drawn towards, or held at, an even loading or its stored values.",
            )
        )
    return notices
