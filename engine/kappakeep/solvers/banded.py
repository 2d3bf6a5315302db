"""A normal distribution given by a banded precision, under a few linear constraints."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpotrf, dpotrs, dtbtrs

from kappakeep.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class BandedNormal:
    """The density ∝ exp(b′x − x′Qx/2) on the plane A′x = 0 (Rue and Held, 2005, section 2.3.3).

    With Q = LL′, the vector L′x is a standard normal about L⁻¹b, held at right angles to L⁻¹A. Every step
    costs time in proportion to the length of x.
    """

    root: Floats  # L, in LAPACK's lower band form
    solved: Floats  # L⁻¹A, and then L⁻¹b as a last column
    triangle: Floats  # the Cholesky factor of those columns' products, with 1 added to the last square

    @classmethod
    def of(cls, band: Floats, sides: Floats) -> "BandedNormal":
        """`band[k, j]` is Q[j + k, j]. The columns of `sides` are those of A, and then b."""
        root = checked(*dpbtrf(band, lower=1))
        solved = checked(*dtbtrs(root, sides, uplo="L"))
        products = solved.T.dot(solved)
        products[-1, -1] += 1  # L⁻¹b may have no part in the plane.
        return cls(root, solved, checked(*dpotrf(products, lower=1)))

    def at(self, draws: Floats) -> Floats:
        """A draw, if `draws` are independent standard normals; the mean, if they are 0."""
        normals, point = self.solved[:, :-1], self.solved[:, -1] + draws
        point -= normals.dot(checked(*dpotrs(self.triangle[:-1, :-1], point.dot(normals), lower=1)))
        return checked(*dtbtrs(self.root, point, uplo="L", trans="T"))

    def log_integral(self) -> float:
        """Of the unnormalised density over the plane, up to a constant that depends on A alone."""
        *pivots, length_in_plane = self.triangle.diagonal().tolist()
        return float(length_in_plane**2 / 2 - sum(map(math.log, pivots)) - np.log(self.root[0]).sum())


def checked(result: Floats, status: int) -> Floats:
    """LAPACK's result, if it has one."""
    if status:
        raise np.linalg.LinAlgError("The precision is not positive definite.")
    return result
