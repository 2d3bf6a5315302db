"""What a layout leaves out or treats specially, in plain words."""

from kappakeep.core.arrays import listed
from kappakeep.models.common.data_notices import convention_notes, left_out_notes
from kappakeep.models.family.declaration import EdgeCells
from kappakeep.models.family.layout import Layout

_MOST_DEATHLESS_SHARE = 0.2


def layout_notes(layout: Layout, edges: tuple[int, EdgeCells] | None) -> list[str]:
    surface = layout.surface
    notes = left_out_notes(surface) + _deathless_notes(layout)
    if layout.empty.any():
        notes.append(
            f"There is no usable cell in {listed(surface.years[layout.empty])}. κ is interpolated there, and "
            "forecasts do not use it."
        )
    if edges is not None and not layout.has_gamma.all():
        dropped = "are left out of the likelihood. Their fitted rates carry γ on from their neighbours"
        cells = "stay in the likelihood" if edges[1] == "keep" else dropped
        notes.append(
            f"γ is 0 for {(~layout.has_gamma).sum()} cohorts at the edges or without data "
            f"({listed(surface.cohorts[~layout.has_gamma], 12)}), whose cells {cells}."
        )
    if layout.shock.any():
        notes.append(
            f"Shock years ({listed(surface.years[layout.shock])}) have a κ from their own data, and no "
            "influence on the other parameters or on forecasts."
        )
    return notes + convention_notes(surface)


def _deathless_notes(layout: Layout) -> list[str]:
    surface, cells = layout.surface, layout.deathless
    if not cells.any():
        return []
    notes = [
        f"Left out {cells.sum()} cells with no deaths, which have no log rate: {surface.name_cells(cells)}."
    ]
    if (biased := cells.sum(axis=1) > _MOST_DEATHLESS_SHARE * surface.observed.sum(axis=1)).any():
        notes.append(
            f"Warning: at age {listed(surface.ages[biased])} over {_MOST_DEATHLESS_SHARE:.0%} of the years "
            "have no deaths. Without them the rates there are too high, and their trend may be false. Use "
            "the poisson estimator, which takes such cells in."
        )
    return notes
