"""The base of the models that are smoothed by penalties, and that give shock years weight 0."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import Field

from kappakeep.core.arrays import Flags, Floats, Ints, listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.work import Work
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface, weights_without
from kappakeep.models.base import Fit, Kept, Model
from kappakeep.models.common.data_notices import convention_notices, left_out_notices
from kappakeep.models.common.jump_off import jump_off_notices, last_of, observed_shift
from kappakeep.solvers.likelihoods import Likelihood, Poisson

Lambda = Annotated[float, Field(ge=1e-4, le=1e10)]


class Estimation(Work[Fit]):
    """A fit in one part, since each stage starts from the one before."""

    @property
    def parts(self) -> int:
        return 1

    @property
    @abstractmethod
    def is_slow(self) -> bool:
        """Whether it is likely to take more than about two seconds."""


class SmoothedModel(Model):
    supports = Model.supports - {"index", "one-year-var"}

    @abstractmethod
    def estimation(self, data: Dataset, shock_years: tuple[int, ...]) -> Estimation: ...

    @abstractmethod
    def weights_of(self, fit: Fit) -> Floats:
        """`[age, year]`, as they were in the likelihood."""

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        self.estimation(data, shock_years)

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        return self.estimation(data, shock_years).run()

    def long_work(self, data: Dataset, shock_years: tuple[int, ...]) -> Work[Fit] | None:
        estimation = self.estimation(data, shock_years)
        return estimation if estimation.is_slow else None

    def keepable(self, ages: Ints) -> Sequence[str]:
        return ()

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        return Poisson.of(fit.data.surface(population), self.weights_of(fit), "log")


def jump_off_shift(fit: Fit, skipped: Sequence[int], log_rates: Floats) -> tuple[Floats, list[Notice]]:
    """Each age's residual from `log_rates[age, year]` in the last year that has data and is not skipped."""
    surface = fit.data.surface()
    cells = Poisson.of(surface, weights_without(surface, skipped), "log")
    jump = last_of(cells.weights.sum(axis=0))
    shift, notices = observed_shift(fit, cells, jump, log_rates[:, jump])
    return shift, [*jump_off_notices(fit, jump), *notices]


def shock_notices(shock_years: Sequence[int]) -> list[Notice]:
    notice = info(
        "shock_years",
        f"Shock years ({listed(shock_years)}) have weight 0: their fitted rates are those without a shock.",
        years=shock_years,
    )
    return [notice] if shock_years else []


def bound_notices(
    smoothing: Mapping[str, float], fixed: Sequence[float | None], bounds: tuple[float, float]
) -> list[Notice]:
    """A notice on each λ that the search left at an end of its range."""
    meanings = {
        10.0 ** bounds[0]: "lowest that is tried: the data needs almost no smoothing",
        10.0 ** bounds[1]: "highest that is tried: the data is consistent with a straight line",
    }
    return [
        info("smoothing_at_bound", f"BIC chose {name} = {value:g}, the {meanings[value]} there.")
        for (name, value), given in zip(smoothing.items(), fixed, strict=True)
        if given is None and value in meanings
    ]


def surface_notices(surface: Surface, wanted: Flags | bool = True) -> list[Notice]:
    """What a reader of the fit should know about the data, within the cells that the model wants."""
    notices, usable = left_out_notices(surface, wanted), wanted & (surface.cell_weights > 0)
    if (unseen := ~(usable & (surface.deaths > 0)).any(axis=1)).any():
        notices.append(
            warning(
                "ages_without_deaths",
                f"There are no deaths at age {listed(surface.ages[unseen])}: do not rely on rates there.",
                surface.ages[unseen],
                prefix="",
            )
        )
    return notices + convention_notices(surface)
