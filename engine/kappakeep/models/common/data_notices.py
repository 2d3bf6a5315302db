"""What every model tells the reader of a fit about its data."""

from kappakeep.core.arrays import Flags
from kappakeep.data.surface import Surface


def left_out_notes(surface: Surface, wanted: Flags | bool = True) -> list[str]:
    """On the cells that the model wants and cannot have."""
    missing, unweighted = ~surface.observed, surface.observed & (surface.cell_weights == 0)
    reasons = {"with no data or no exposure": wanted & missing, "of weight 0": wanted & unweighted}
    return [
        f"Left out {cells.sum()} cells {reason}: {surface.name_cells(cells)}."
        for reason, cells in reasons.items()
        if cells.any()
    ]


def convention_notes(surface: Surface) -> list[str]:
    notes, last = [], surface.ages[-1]
    if surface.exposure_type == "initial":
        notes.append("Exposures are initial; central exposures are taken as E − D/2.")
    if surface.open_age:
        notes.append(f"The open age group {last}+ is fitted as the single age {last}.")
    return notes
