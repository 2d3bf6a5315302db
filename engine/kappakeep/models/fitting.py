"""The way in to every model."""

from collections.abc import Iterable

from kappakeep.core.arguments import checked_list
from kappakeep.core.arrays import Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.public import public
from kappakeep.core.work import Progress, unwatched
from kappakeep.data.dataset import Data, as_dataset
from kappakeep.models.base import Fit, Model, check_model
from kappakeep.models.plausibility.checks import checked
from kappakeep.models.registry import DEFAULT_MODEL


@public()
def fit(
    data: Data,
    model: Model = DEFAULT_MODEL,
    shock_years: Iterable[int] | None = None,
    *,
    progress: Progress = unwatched,
) -> Fit:
    """Estimate a model's parameters. A fit that does not converge raises ConvergenceError.

    Shock years get a κ from their own data, but influence nothing else and are not a jump-off. If they are
    left out, the adaptive model takes 2020 to 2022, and the others none.

    >>> men = kk.synthetic_dataset().select("male", age_range=(65, 84))
    >>> kk.fit(men, kk.LeeCarter(), shock_years=[2020])
    Fit(lee-carter, male, ages 65–84, years 1961–2020)
    """
    dataset = as_dataset(data)
    check_model(model)
    shocks = shock_years_for(model, shock_years, dataset.years)
    work = model.long_work(dataset, shocks)
    return checked(model.estimate(dataset, shocks) if work is None else work.run(progress))


def shock_years_for(
    model: Model, named: Iterable[int] | None, years: Ints, since: int = 0
) -> tuple[int, ...]:
    """Those that are named, or else the model's usual ones among the years from `since` on."""
    if named is None:
        return tuple(year for year in model.usual_shock_years if max(years[0], since) <= year <= years[-1])
    return checked_shock_years(named, years)


def checked_shock_years(shock_years: Iterable[int], years: Ints) -> tuple[int, ...]:
    chosen = sorted(set(checked_list("shock_years", shock_years, "[2020, 2021]")))
    if outside := [year for year in chosen if year not in range(years[0], years[-1] + 1)]:
        raise InputError(
            "invalid_shock_year",
            f"shock_years names {listed(outside)}, but the data covers {span(years)}. Name only years in it.",
        )
    return tuple(int(year) for year in chosen)
