"""The penalised composite link model (Rizzi, Gampe and Eilers 2015), which sees a smooth curve through sums.

A group's count is Poisson, with mean Σ offset · exp(η) over its ages, and differences of η are penalised.
Arrays here are `[year, age]` or `[year, group]`. Years are worked on together for speed, but every sum and
product stays within one year, so a year's numbers do not depend on its company, even in the last bit.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints

_LONGEST_STEP = 2.0
_TINY = 1e-200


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

    def added(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts, axis=1)

    def repeated(self, values: Floats) -> Floats:
        return np.repeat(values, self.widths, axis=1)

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


def improved(eta: Floats, sums: Sums, offset: Floats, spread: Floats, weight: Floats | float = 1.0) -> Floats:
    """η after one step of scoring, where `weight` multiplies the log-likelihood.

    The step is solved for one unknown a group, not one an age. Its residual is ln(count / mean), weighted so
    that the score is Poisson's: that has the same optimum, and does not overshoot from afar.
    """
    curve = offset * np.exp(eta)
    means = sums.added(curve)
    used = ~np.isnan(sums.counts) & (means > _TINY)
    means = np.where(used, means, 1.0)
    ratios = np.where(used, sums.counts / means, 1.0)
    residuals = np.log(np.maximum(ratios, 1 / np.e))
    slopes = np.divide(ratios - 1, residuals, out=np.ones_like(ratios), where=np.abs(residuals) > 1e-8)
    roots = np.sqrt(np.minimum(used * weight * means * slopes, 1e8))
    member = np.repeat(np.eye(len(sums.starts)), sums.widths, axis=1)
    parts = curve * sums.repeated(roots / means)
    design = member * parts[:, None, :]
    reach = design @ spread
    system = reach @ design.swapaxes(1, 2) + np.eye(len(member))
    target = roots * residuals + sums.added(parts * eta)
    step = (np.linalg.solve(system, target[:, :, None]).swapaxes(1, 2) @ reach)[:, 0] - eta
    longest = np.abs(step).max(axis=1, keepdims=True)
    moved: Floats = eta + step * (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP))
    return moved
