"""A central path set beside the trend of the data."""

import numpy as np

from kappakeep.core.arrays import Floats, span
from kappakeep.core.notices import Notice, warning
from kappakeep.models.plausibility.experience import Experience

_SPAN = 30
# In log rates. Cohort effects alone make a band of ages rise by less.
_CLEAR_FALL, _CLEAR_RISE = 0.05, 0.12


def reversal_notices(seen: Experience, log_rates: Floats, first_year: int) -> list[Notice]:
    """`log_rates` is `[age, step]`."""
    if (changes := log_rates - log_rates[:, :1]).max() <= _CLEAR_RISE:
        return []
    bands = seen.bands
    rises = np.add.reduceat(changes, bands) / np.diff([*bands.tolist(), len(seen.ages)])[:, None]
    last = len(seen.years) - 1
    first = int(np.searchsorted(seen.years, seen.years[-1] - _SPAN))
    (deaths, exposures), (earlier, then) = seen.about(last), seen.about(first)
    both = (exposures > 0) & (then > 0)
    expected = np.divide(earlier * exposures, then, out=np.zeros(len(both)), where=both)
    now, unchanged, base = np.add.reduceat([deaths * both, expected, earlier * both], bands, axis=1) + 0.5
    fell = np.log(unchanged / now) > _CLEAR_FALL + 2 * np.sqrt(1 / now + 1 / base)
    return [
        warning(
            "trend_reverses",
            f"the trend reverses. Rates at ages {span(own)} fell by {1 - now[band] / unchanged[band]:.0%} "
            f"from {seen.years[first]} to {seen.years[-1]}, yet on the central path they rise by "
            f"{np.expm1(rises[band].max()):.0%} from {first_year} to {first_year + rises[band].argmax()}. "
            "Fit fewer ages or years, or use the adaptive model.",
            ages,
            [first_year + rises[band].argmax()],
        )
        for band, own, ages in seen.beyond(rises.max(axis=1) * fell - _CLEAR_RISE)
    ]
