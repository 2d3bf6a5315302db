"""What a layout leaves out or treats specially, in plain words."""

from kappakeep.core.arrays import listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.surface import labels_of
from kappakeep.models.common.data_notices import convention_notices, left_out_notices
from kappakeep.models.family.declaration import EdgeCells
from kappakeep.models.family.layout import Layout

_MOST_DEATHLESS_SHARE = 0.2


def layout_notices(layout: Layout, edges: tuple[int, EdgeCells] | None) -> list[Notice]:
    surface = layout.surface
    notices = left_out_notices(surface) + _deathless_notices(layout)
    if layout.empty.any():
        notices.append(
            info(
                "empty_years",
                f"There is no usable cell in {listed(surface.years[layout.empty])}. κ is interpolated "
                "there, and forecasts do not use it.",
                years=surface.years[layout.empty],
            )
        )
    if edges is not None and not layout.has_gamma.all():
        dropped = "are left out of the likelihood. Their fitted rates carry γ on from their neighbours"
        cells = "stay in the likelihood" if edges[1] == "keep" else dropped
        notices.append(
            info(
                "cohorts_without_gamma",
                f"γ is 0 for {(~layout.has_gamma).sum()} cohorts at the edges or without data "
                f"({listed(surface.cohorts[~layout.has_gamma], 12)}), whose cells {cells}.",
            )
        )
    if layout.shock.any():
        notices.append(
            info(
                "shock_years",
                f"Shock years ({listed(surface.years[layout.shock])}) have a κ from their own data, and no "
                "influence on the other parameters or on forecasts.",
                years=surface.years[layout.shock],
            )
        )
    return notices + convention_notices(surface)


def _deathless_notices(layout: Layout) -> list[Notice]:
    surface, cells = layout.surface, layout.deathless
    if not cells.any():
        return []
    notices = [
        info(
            "zero_cells_left_out",
            f"Left out {cells.sum()} cells with no deaths, which have no log rate: "
            f"{surface.name_cells(cells)}.",
            *labels_of(surface, cells),
        )
    ]
    if (biased := cells.sum(axis=1) > _MOST_DEATHLESS_SHARE * surface.observed.sum(axis=1)).any():
        notices.append(
            warning(
                "zero_cells_bias",
                f"at age {listed(surface.ages[biased])} over {_MOST_DEATHLESS_SHARE:.0%} of the years "
                "have no deaths. Without them the rates there are too high, and their trend may be false. "
                "Use the poisson estimator, which takes such cells in.",
                surface.ages[biased],
            )
        )
    return notices
