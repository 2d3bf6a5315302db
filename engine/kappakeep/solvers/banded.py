"""A normal distribution given by a banded precision, under a few linear constraints."""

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
    centre: Floats  # L⁻¹b
    normals: Floats  # L⁻¹A
    normals_root: Floats  # the Cholesky factor of A′Q⁻¹A

    @classmethod
    def of(cls, band: Floats, linear: Floats, constraints: Floats) -> "BandedNormal":
        """`band[k, j]` is Q[j + k, j], `linear` is b, and `constraints` is A, one a column."""
        root = _checked(*dpbtrf(band, lower=1))
        solved = _checked(*dtbtrs(root, np.column_stack([linear, constraints]), uplo="L"))
        normals = solved[:, 1:]
        return cls(root, solved[:, 0], normals, _checked(*dpotrf(normals.T @ normals, lower=1)))

    def at(self, draws: Floats) -> Floats:
        """A draw, if `draws` are independent standard normals; the mean, if they are 0."""
        return _checked(*dtbtrs(self.root, self._on_plane(self.centre + draws), uplo="L", trans="T"))

    def log_integral(self) -> float:
        """Of the unnormalised density over the plane, up to a constant that depends on A alone."""
        centre = self._on_plane(self.centre)
        determinants = np.log(self.root[0]).sum() + np.log(self.normals_root.diagonal()).sum()
        return float(centre @ centre / 2 - determinants)

    def _on_plane(self, point: Floats) -> Floats:
        return point - self.normals @ _checked(*dpotrs(self.normals_root, point @ self.normals, lower=1))


def _checked(result: Floats, status: int) -> Floats:
    if status:
        raise np.linalg.LinAlgError("The precision is not positive definite.")
    return result
