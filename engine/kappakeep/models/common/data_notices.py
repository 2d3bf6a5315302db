"""What every model tells the reader of a fit about its data."""

from kappakeep.core.arrays import Flags
from kappakeep.core.notices import Notice, info
from kappakeep.data.surface import Surface, labels_of

FEWEST_AGES_OFFERED = 10
USE_ADAPTIVE = "Use the adaptive model, the default, which needs no deaths at any one age or in any one year."


def sparse_remedy(surface: Surface) -> str:
    """For data with too few deaths for some model. The adaptive model asks for only one."""
    return (
        USE_ADAPTIVE if surface.counts[0].any() else "No usable cell has a death: take in more ages or years."
    )


def left_out_notices(surface: Surface, wanted: Flags | bool = True) -> list[Notice]:
    """On the cells that the model wants and cannot have."""
    missing = wanted & ~surface.observed
    unweighted = wanted & surface.observed & (surface.cell_weights == 0)
    reasons = {"with no data or no exposure": missing, "of weight 0": unweighted}
    return [
        info(
            "cells_left_out",
            f"Left out {cells.sum()} cells {reason}: {surface.name_cells(cells)}.",
            *labels_of(surface, cells),
        )
        for reason, cells in reasons.items()
        if cells.any()
    ]


def convention_notices(surface: Surface) -> list[Notice]:
    notices, last = [], surface.ages[-1]
    if surface.exposure_type == "initial":
        notices.append(
            info("initial_exposures", "Exposures are initial; central exposures are taken as E − D/2.")
        )
    if surface.open_age:
        notices.append(
            info("open_age_fitted", f"The open age group {last}+ is fitted as the single age {last}.", [last])
        )
    return notices
