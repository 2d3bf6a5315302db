"""Mok, Tan, Zhang and Shi (2024), Tables 10 to 13: Renshaw–Haberman with other bases and intervals.

3c keeps κ and γ. A BIC is the last of its column. A MAPE is one year ahead, and the mean of its column.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import kappakeep as kk
from validation.figure import Figure, near
from validation.inputs import Inputs
from validation.mok import england, one_year_mape

SLOW = True
VARIANTS = ("3a", "3b", "3c")
_KEEP = {"3a": (), "3b": ("kappa", "alpha"), "3c": ("kappa", "gamma")}
_AS_STATED = "As the paper's Table 5 defines 3c."
_OTHER_BASE = "The paper keeps the κ of another base fit."
_REPEATED = "The paper repeats the column of the base 1951–2005."


@dataclass(frozen=True)
class Design:
    """The base years, the years between recalibrations, and the published figures of 3a, 3b and 3c."""

    first: int
    last: int
    step: int
    window: int | None
    mapes: tuple[float, ...]
    bics: tuple[tuple[int, ...], ...]

    @property
    def spans(self) -> list[tuple[int, int]]:
        ends = range(self.last, 2017, self.step)
        return [(end - self.window + 1 if self.window else self.first, end) for end in ends]


DESIGNS = {
    "Base 1951–1995": Design(
        1951, 1995, step=1, window=None, mapes=(2.105, 2.333, 2.449),
        bics=(
            (18192, 18572, 18955, 19316, 19695, 20062, 20434, 20808, 21177, 21612, 22004, 22418,
             22838, 23266, 23685, 24097, 24529, 24875, 25273, 25635, 26050, 26408),
            (18192, 18580, 18994, 19379, 19780, 20151, 20534, 20919, 21286, 21729, 22127, 22517,
             22953, 23402, 23833, 24264, 24693, 25024, 25414, 25774, 26175, 26534),
            (18192, 18580, 18996, 19383, 19789, 20158, 20543, 20935, 21303, 21745, 22149, 22543,
             22985, 23443, 23884, 24323, 24770, 25125, 25559, 25938, 26404, 26794),
        ),
    ),
    "Base 1951–2005": Design(
        1951, 2005, step=1, window=None, mapes=(2.196, 2.304, 2.484),
        bics=(
            (22004, 22418, 22838, 23266, 23685, 24097, 24529, 24875, 25273, 25635, 26050, 26408),
            (22004, 22422, 22849, 23289, 23726, 24162, 24620, 24977, 25383, 25758, 26162, 26526),
            (22004, 22424, 22853, 23299, 23750, 24208, 24704, 25088, 25538, 25940, 26401, 26801),
        ),
    ),
    "Base 1956–2005": Design(
        1956, 2005, step=1, window=None, mapes=(2.196, 2.304, 2.484),
        bics=(
            (19914, 20317, 20734, 21160, 21571, 21982, 22417, 22762, 23164, 23529, 23951, 24311),
            (19914, 20321, 20742, 21175, 21599, 22027, 22479, 22836, 23246, 23623, 24039, 24404),
            (19914, 20323, 20745, 21182, 21615, 22057, 22540, 22918, 23365, 23768, 24233, 24632),
        ),
    ),
    "50-year window": Design(
        1951, 2000, step=1, window=50, mapes=(2.137, 2.236, 2.321),
        bics=(
            (20062, 20023, 19990, 19941, 19913, 19914, 19998, 19901, 19987, 19985, 19971, 20004,
             19988, 19911, 19884, 19920, 19908),
            (20062, 20039, 20030, 20001, 20015, 20040, 20157, 20097, 20202, 20225, 20206, 20222,
             20216, 20264, 20228, 20220, 20267),
            (20062, 20008, 19969, 19952, 20008, 19997, 19977, 19987, 20068, 20121, 20177, 20253,
             20219, 20147, 20168, 20273, 20295),
        ),
    ),
    "Every 3 years": Design(
        1951, 2000, step=3, window=None, mapes=(2.095, 2.218, 2.462),
        bics=(
            (20062, 21177, 22418, 23685, 24875, 26050),
            (20062, 21185, 22440, 23767, 25032, 26217),
            (20062, 21190, 22468, 23840, 25233, 26637),
        ),
    ),
    "Every 5 years": Design(
        1951, 2000, step=5, window=None, mapes=(1.892, 1.938, 2.21),
        bics=(
            (20062, 22004, 24097, 26050),
            (20062, 22018, 24208, 26213),
            (20062, 22037, 24270, 26582),
        ),
    ),
}  # fmt: skip


def figures(inputs: Inputs) -> Iterator[Figure]:
    for name, design in DESIGNS.items():
        for variant, bics, mape in zip(VARIANTS, design.bics, design.mapes, strict=True):
            label, fits = f"{name}, {variant}", fits_of(inputs, design, _KEEP[variant])
            yield near(f"{label}: BIC", bics[-1], fits[-1].diagnostics.bic, share=0.01)
            ours = one_year_mape(inputs, fits)
            if design.first == 1956:
                yield Figure(f"{label}: MAPE (%)", mape, ours, None, _REPEATED)
            elif design.last == 1995 and variant != "3a":
                yield Figure(f"{label}: MAPE (%)", mape, ours, None, _OTHER_BASE)
            else:
                yield near(f"{label}: MAPE (%)", mape, ours, by=0.15)
        stated = fits_of(inputs, design, ("kappa", "alpha", "gamma"))[-1].diagnostics.bic
        yield Figure(f"{name}, 3c keeping α too: BIC", design.bics[2][-1], stated, None, _AS_STATED)


def fits_of(inputs: Inputs, design: Design, keep: tuple[str, ...]) -> list[kk.Fit]:
    """With no `keep`, each is a full refit."""
    model, (base, *later) = kk.RenshawHaberman(), design.spans
    if not keep:
        return [kk.fit(england(inputs, *span), model) for span in design.spans]
    vintages = [kk.create_index(england(inputs, *base), model, keep, window=design.window)]
    for _, end in later:
        vintages.append(kk.append(vintages[-1], england(inputs, end - design.step + 1, end)))
    return [vintage.fit for vintage in vintages]
