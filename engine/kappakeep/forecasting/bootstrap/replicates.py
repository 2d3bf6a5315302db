"""Parameter risk: the model refitted on deaths that could as well have been observed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConvergenceError, InputError
from kappakeep.core.work import Part, Progress, Work
from kappakeep.forecasting.bootstrap.resampling import redraw
from kappakeep.models.base import Fit, Replicates
from kappakeep.models.parameters import Estimates
from kappakeep.projection.options import BootstrapOptions
from kappakeep.projection.randomness import RESAMPLING, stream

_PER_PART, _PER_BATCH = 100, 20


class Bootstrap(Work[Fit]):
    """Its result is the fit, with `replicates`. Replicate i of a seed is the same however many there are."""

    def __init__(self, fit: Fit, options: BootstrapOptions, seed: int) -> None:
        if "bootstrap" not in fit.model.supports:
            raise InputError(
                "unsupported",
                f"The {fit.model.type} fit cannot be bootstrapped: its paths already carry the uncertainty "
                "of its parameters. Leave uncertainty out.",
            )
        self.fit, self.options, self.seed = fit, options, seed

    @property
    def parts(self) -> int:
        return -(-self.options.replicates // _PER_PART)

    def run_part(self, number: int, progress: Progress) -> Part:
        centre, found = self.centre, []
        wanted = min(_PER_PART, self.options.replicates - number * _PER_PART)
        for first in range(0, wanted, _PER_BATCH):
            generator = stream(self.seed, number * _PER_PART + first, RESAMPLING)
            drawn = redraw(centre, self.options.kind, generator, _PER_BATCH)
            found += centre.model.refits(
                centre, {name: each[: wanted - first] for name, each in drawn.items()}
            )
            progress(len(found) / wanted)
        rows = [each.flat() for each in found if each is not None]
        return Part({name: np.stack([row[name] for row in rows]) for name in rows[0]} if rows else {})

    def combine(self, parts: Sequence[Part]) -> Fit:
        found = [Estimates.of_flat(row) for part in parts for row in _rows(part)]
        failed = self.options.replicates - len(found)
        if failed > len(found):
            raise ConvergenceError(
                "bootstrap_failed",
                f"{failed} of the {self.options.replicates} bootstrap replicates did not converge, too many "
                "to say anything. Leave out ages with very few deaths, or use a simpler model.",
            )
        return replace(self.fit, replicates=Replicates(self.centre, tuple(found), failed))

    @cached_property
    def centre(self) -> Fit:
        """The fit with nothing held. An index's vintage holds its past κ, which a replicate cannot."""
        if "index" not in self.fit.model.supports:
            return self.fit
        return self.fit.model.steady_estimate(self.fit.data, self.fit.shock_years)


def _rows(part: Part) -> Iterator[dict[str, Floats]]:
    return (dict(zip(part.arrays, row, strict=True)) for row in zip(*part.arrays.values(), strict=True))
