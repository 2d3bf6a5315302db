"""The groups of ages by which measures are split."""

from collections.abc import Sequence

from kappakeep.core.arrays import Ints, span
from kappakeep.core.errors import InputError
from kappakeep.data.surface import Range


def checked_bands(bands: Sequence[Range] | None, ages: Ints) -> tuple[Range, ...]:
    """The bands as given, which may overlap, or by default each decade of age."""
    youngest, oldest = int(ages[0]), int(ages[-1])
    if bands is None:
        decades = range(youngest // 10 * 10, oldest + 1, 10)
        return tuple((max(first, youngest), min(first + 9, oldest)) for first in decades)
    for first, last in bands:
        if not youngest <= first <= last <= oldest:
            raise InputError(
                "invalid_range",
                f"age_bands holds [{first}, {last}], but the data has ages {span(ages)}. Keep each band "
                "within them, with the lower age first.",
            )
    return tuple(dict.fromkeys((int(first), int(last)) for first, last in bands))


def band_rows(bands: Sequence[Range], ages: Ints) -> dict[str, slice]:
    """Each band's positions among the ages, under a name such as `60-69`."""
    return {f"{first}-{last}": slice(first - ages[0], last - ages[0] + 1) for first, last in bands}
