"""Central paths that no real population's rates would follow."""

from collections.abc import Iterator

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice, warning
from kappakeep.models.base import Fit

# No national population has kept up a change of this size, in log rates, for long.
_WILDEST_LEAP, _WILDEST_YEARLY_CHANGE = 0.7, 0.08
# Between these ages real rates rise with age, so a fall to this share of a younger age's is an artefact.
_RISING_AGES, _DEEPEST_DIP = (50, 100), 0.8
# So is a rise of log rates, across ten or more of those ages, that shrinks to this share of what it was.
_FEWEST_AGES, _FLATTEST_RISE = 10, 0.5
_ADVICE = "Compare with a simpler model, or leave out ages with few deaths."


def wild_change(fit: Fit, change: Floats, lead: float) -> Iterator[Notice]:
    """`change[age, step]` is in log rates, since the last fitted years, `lead` years before step 0."""
    excess = np.abs(change) - (_WILDEST_LEAP + _WILDEST_YEARLY_CHANGE * (lead + np.arange(change.shape[1])))
    if excess.max() > 0:
        x, h = np.unravel_index(excess.argmax(), excess.shape)
        yield warning(
            "implausible_change",
            f"the central rate at age {fit.ages[x]} in {fit.years[-1] + 1 + h} is "
            f"{np.exp(change[x, h]):.2g} times that of the last fitted years, which is implausible. "
            f"{_ADVICE}",
            [fit.ages[x]],
            [fit.years[-1] + 1 + h],
        )


def falling_with_age(fit: Fit, log_rates: Floats) -> Iterator[Notice]:
    rising = slice(*fit.ages.searchsorted([_RISING_AGES[0], _RISING_AGES[1] + 1]).tolist())
    ages, log_rates = fit.ages[rising], log_rates[rising]
    dips = log_rates - np.maximum.accumulate(log_rates)
    if dips.min(initial=0) < np.log(_DEEPEST_DIP):
        x, h = np.unravel_index(dips.argmin(), dips.shape)
        yield warning(
            "rates_fall_with_age",
            f"in {fit.years[-1] + 1 + h} the central rate at age {ages[x]} is only {np.exp(dips[x, h]):.2g} "
            f"times that of a younger age, which real rates never are. {_ADVICE}",
            [ages[x]],
            [fit.years[-1] + 1 + h],
        )
    elif len(ages) >= _FEWEST_AGES:
        rises = log_rates[-1] - log_rates[0]
        if rises[-1] < _FLATTEST_RISE * rises[0]:
            yield warning(
                "rates_flatten",
                f"the central rate at age {ages[-1]} goes from {np.exp(rises[0]):.2g} times that at "
                f"{ages[0]} to only {np.exp(rises[-1]):.2g} times by {fit.years[-1] + len(rises)}, "
                f"which is implausible. {_ADVICE}",
                ages[[0, -1]],
                [fit.years[-1] + len(rises)],
            )
