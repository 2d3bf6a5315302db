"""The penalised composite link model (Rizzi, Gampe and Eilers 2015), which sees a smooth curve through sums.

A group's count is Poisson, with mean Σ offset · exp(η) over its ages, and differences of η are penalised.
Arrays here are `[year, age]` or `[year, group]`. Years are worked on together for speed, but every sum and
product stays within one year, so a year's numbers do not depend on its company, even in the last bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from kappakeep.core.arrays import Floats, Ints

_Item = TypeVar("_Item", bound=np.generic)
_LONGEST_STEP = 2.0
_TINY, _HEAVIEST = 1e-200, 1e7


def spread_of(*penalties: Floats) -> Floats:
    """The inverse of the penalty matrix. `penalties[d][x]` weighs the squared d-th difference from age x."""
    identity = np.eye(len(penalties[0]))
    differences = (np.diff(identity, order, axis=0) for order in range(len(penalties)))
    penalty = np.zeros_like(identity)
    for each, weights in zip(differences, penalties, strict=True):
        penalty += (each.T * weights[: len(each)]) @ each
    return np.linalg.inv(penalty).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Sums:
    """`counts[year, group]` over runs of ages that begin at `starts` and fill the axis. NaN is not known."""

    starts: Ints
    widths: Ints
    counts: Floats

    def in_years(self, rows: Ints) -> "Sums":
        return Sums(self.starts, self.widths, self.counts[rows])

    @property
    def first_wide(self) -> int:
        """Where the first group of several ages begins; past the end if there is none."""
        return int(self.starts[self.widths > 1].min(initial=self.widths.sum()))

    def above(self, singles: int) -> "Sums":
        """Without the first few groups, which are single ages."""
        return Sums(self.starts[singles:] - singles, self.widths[singles:], self.counts[:, singles:])

    def added(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts, axis=-1)

    def repeated(self, values: NDArray[_Item]) -> NDArray[_Item]:
        return np.repeat(values, self.widths, axis=-1)

    def shares(self, curve: Floats) -> Floats:
        """Each age's part of its group. A group where the curve is nothing goes to its first age."""
        curve = curve.copy()
        curve[:, self.starts] += self.added(curve) == 0
        return curve / self.repeated(self.added(curve))

    def kept(self, curve: Floats) -> Floats:
        """The curve, scaled within each group to that group's count, where it has one."""
        scaled = self.shares(curve) * self.repeated(self.counts)
        return np.where(np.isnan(scaled), curve, scaled)

    def level(self, curve: Floats) -> Floats:
        """`[year, 1]`: the factor that gives the curve the known groups' total."""
        expected = np.where(np.isnan(self.counts), 0, self.added(curve)).sum(axis=1, keepdims=True)
        total = np.nansum(self.counts, axis=1, keepdims=True)
        known = (total > 0) & (expected > 0)
        factor: Floats = np.divide(total, expected, out=np.ones_like(total), where=known)
        return factor


def linearised(sums: Sums, curve: Floats, weight: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """Scoring's weighted regression: the design `[year, group, age]` on ln curve, and the residuals.

    `weight` multiplies the log-likelihood. A residual is ln(count / mean), weighted so that the score is
    Poisson's: that has the same optimum as the usual one, and does not overshoot from afar.
    """
    means = sums.added(curve)
    used = ~np.isnan(sums.counts) & (means > _TINY)
    means = np.where(used, means, 1.0)
    ratios = np.where(used, sums.counts / means, 1.0)
    residuals = np.log(np.maximum(ratios, 1 / np.e))
    slopes = np.divide(ratios - 1, residuals, out=np.ones_like(ratios), where=np.abs(residuals) > 1e-8)
    roots = np.sqrt(np.minimum(used * weight * means * slopes, _HEAVIEST))
    member = np.repeat(np.eye(len(sums.starts)), sums.widths, axis=1)
    return member * (curve / sums.repeated(means) * sums.repeated(roots))[:, None, :], roots * residuals


def scored(
    curves: Sequence[Floats], designs: Sequence[Floats], spreads: Sequence[Floats], residuals: Floats
) -> list[Floats]:
    """Each η after one step of penalised scoring, which is solved for one unknown a group, not one an age.

    A design that has fewer rows than there are residuals has no bearing on the last ones.
    """
    system, target = np.tile(np.eye(residuals.shape[1]), (len(residuals), 1, 1)), residuals[:, :, None].copy()
    reaches = [design @ spread for design, spread in zip(designs, spreads, strict=True)]
    for eta, design, reach in zip(curves, designs, reaches, strict=True):
        rows = design.shape[1]
        system[:, :rows, :rows] += reach @ design.swapaxes(1, 2)
        target[:, :rows] += design @ eta[:, :, None]
    pulls = np.linalg.solve(system, target).swapaxes(1, 2)
    steps = [
        (pulls[:, :, : reach.shape[1]] @ reach)[:, 0] - eta
        for eta, reach in zip(curves, reaches, strict=True)
    ]
    longest = np.abs(np.hstack(steps)).max(axis=1, keepdims=True)
    part = _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
    return [eta + part * step for eta, step in zip(curves, steps, strict=True)]
