"""Random departures of log rates from the central path.

Each year has random numbers of its own, laid out from the oldest age down. So the younger ages that no cell
needs are never drawn, and a path is the same scenario whatever the cells.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.adaptive.outlook import Outlook
from kappakeep.projection.base import Cells
from kappakeep.projection.randomness import BLOCK, Source

_STATE, _NEW_COHORTS, _SMOOTH, _FADING = range(4)
_TREND, _NOISE = range(2)


@dataclass(frozen=True, eq=False)
class Draws:
    """One population's standard normals, `[row, path]`, for one block of paths.

    `mixing` is its row of the Cholesky factor of the populations' correlations, as far as the diagonal:
    first that of their trends, and then that of their yearly noise.
    """

    source: Source
    mixing: Floats

    def own(self, kind: int, year: int, rows: int) -> Floats:
        return self._of(self.mixing.shape[1] - 1, kind, year, rows)

    def shared(self, kind: int, year: int, rows: int, parts: tuple[int, ...] = (_TREND,)) -> Floats:
        """The rows belong to each of `parts` in turn."""
        drawn = self.own(kind, year, rows)
        if self.mixing.shape[1] > 1:
            *others, last = self.mixing[np.resize(parts, rows)].T[:, :, None]
            drawn *= last
            for population, weights in enumerate(others):
                drawn += weights * self._of(population, kind, year, rows)
        return drawn

    def _of(self, population: int, kind: int, year: int, rows: int) -> Floats:
        return self.source((population + 1) << 32 | kind << 16 | year, rows)


def departures(outlook: Outlook, cells: Cells, draws: Draws) -> Floats:
    """`[cell, path]`. Here ages count down from the oldest, and cohorts from the oldest in the last year."""
    system, found = outlook.system, np.empty((len(cells.ages), BLOCK))
    if not len(found):
        return found
    count, horizon = len(system.ages), int(cells.steps.max()) + 1
    ages = count - 1 - cells.ages
    cohorts = ages + cells.steps + 1
    # How many ages each step needs, for its own cells and for later ones.
    needed = np.zeros(horizon, dtype=np.int64)
    np.maximum.at(needed, cells.steps, ages + 1)
    needed, cohort_count = np.maximum.accumulate(needed[::-1])[::-1], int(cohorts.max()) + 1

    errors = draws.shared(_STATE, 0, len(outlook.root))

    def start(part: slice, rows: int) -> Floats:
        drawn: Floats = outlook.root[part][::-1][:rows].copy() @ errors
        return drawn

    long_run, current, level, excess = (
        start(part, needed[0]) for part in (system.long_run, system.current, system.level, system.excess)
    )
    lasting, fading = np.zeros((2, max(cohort_count, count), BLOCK))
    known = min(cohort_count, count)
    lasting[:known], fading[:known] = start(system.cohort, known), start(system.fading, known)
    _add_new_cohorts(outlook, lasting[count - 1 :], outlook.root[system.slope] @ errors, draws)

    trend_scale, noise_scale = outlook.scales[:, ::-1, None]
    level_root, current_root = trend_scale * system.roots[0], trend_scale * system.roots[1]
    noise_root, fading_sd = (
        noise_scale * system.roots[2],
        np.sqrt(system.cohort_noise[system.fading][::-1, None]),
    )
    for step, rows in enumerate(needed.tolist()):
        smooth = draws.shared(_SMOOTH, step, 3 * rows, (_TREND, _TREND, _NOISE))
        level, current, excess = level[:rows], current[:rows], excess[:rows]
        level += level_root[:rows, :rows] @ smooth[::3] - long_run[:rows] - current
        current *= system.current_kept
        current += current_root[:rows, :rows] @ smooth[1::3]
        alive = fading[step + 1 : min(step + 1 + count, cohort_count)]
        alive *= system.fading_kept
        alive += fading_sd[: len(alive)] * draws.own(_FADING, step, len(alive))
        here = np.flatnonzero(cells.steps == step)
        x, c = ages[here], cohorts[here]
        total = noise_root[x, :rows] @ smooth[2::3] + level[x] + fading[c]
        total += system.loading[cells.ages[here], None] * lasting[c]
        if len(excess):
            left = system.retention ** (step + 1)
            total += (left + system.lasting * (1 - left)) * excess[x]
        found[here] = total
    return found


def _add_new_cohorts(outlook: Outlook, lasting: Floats, slope: Floats, draws: Draws) -> None:
    """Fill in g after `lasting[0]`, the youngest cohort of the last year."""
    system = outlook.system
    own_sd, slope_sd = np.sqrt(system.cohort_noise[[system.cohort.start, system.slope]])
    drawn = draws.shared(_NEW_COHORTS, 0, 2 * (len(lasting) - 1))
    for cohort in range(len(lasting) - 1):
        lasting[cohort + 1] = lasting[cohort] + slope + own_sd * drawn[2 * cohort]
        slope = system.slope_kept * slope + slope_sd * drawn[2 * cohort + 1]
