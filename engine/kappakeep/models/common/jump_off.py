"""The year from which a projection starts, and the shift that starts it at the observed rates."""

import numpy as np

from kappakeep.core.arrays import Flags, Floats, listed
from kappakeep.core.notices import Notice, info
from kappakeep.core.rates import predictor_of
from kappakeep.models.base import Fit
from kappakeep.solvers.likelihoods import Likelihood


def last_of(years: Flags | Floats) -> int:
    """The position of the last year that is marked."""
    return int(np.flatnonzero(years)[-1])


def jump_off_notices(fit: Fit, jump: int) -> list[Notice]:
    notice = info(
        "earlier_jump_off",
        f"The projection jumps off from {fit.years[jump]}, the last year that is not a shock or left out.",
        years=[fit.years[jump]],
    )
    return [notice] if jump < len(fit.years) - 1 else []


def observed_shift(fit: Fit, cells: Likelihood, jump: int, fitted: Floats) -> tuple[Floats, list[Notice]]:
    """The observed predictor in the year at `jump` less `fitted[..., age]`, or 0 where there is none."""
    observed = cells.saturated_rates()[:, jump]
    usable = (observed > 0) & np.isfinite(observed)
    shift = np.where(usable, predictor_of(np.where(usable, observed, 1.0), cells.link) - fitted, 0.0)
    notice = info(
        "fitted_jump_off",
        f"At age {listed(fit.ages[~usable])} there is no usable death rate in {fit.years[jump]}, so the "
        "projection jumps off from the fitted rate there.",
        fit.ages[~usable],
        [fit.years[jump]],
    )
    return shift, [] if usable.all() else [notice]
