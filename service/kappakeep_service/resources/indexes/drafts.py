"""Working out a vintage. That is the slow part of a write, and it needs neither a connection nor a lock."""

from dataclasses import dataclass, replace

import kappakeep as kk
from kappakeep.core.errors import ConvergenceError, InputError
from kappakeep.core.notices import info
from kappakeep.data.dataset import Dataset
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Fit
from kappakeep_service.resources.datasets.snapshots import older_of
from kappakeep_service.resources.indexes.schemas import AppendOptions, NewIndex


@dataclass(frozen=True)
class Draft:
    """A vintage that is not stored yet."""

    vintage: Vintage
    full_refit: Fit | None
    basis: tuple[object, ...] = ()
    """What it was worked out from, to show whether another writer has overtaken it."""


def first(data: Dataset, request: NewIndex) -> Draft:
    vintage = kk.create_index(
        data, request.model, keep=request.keep, shock_years=request.shock_years, window=request.window
    )
    # Vintage 1 is its own refit, unless an index's stricter test for a runaway gave it a penalty.
    return _with_full_refit(vintage) if vintage.fit.diagnostics.penalised else Draft(vintage, vintage.fit)


def following(latest: Vintage, data: Dataset, options: AppendOptions, ready: Draft | None = None) -> Draft:
    """The vintage after `latest`. That is `ready`, if it was worked out from the same things."""
    chosen = {name: getattr(options, name) for name in AppendOptions.model_fields}
    older = {name: counts.tobytes() for name, counts in older_of(data).items()}
    basis = latest.number, data.sha256, older, chosen
    if ready and ready.basis == basis:
        return ready
    return replace(_with_full_refit(kk.append(latest, data, **chosen)), basis=basis)


def _with_full_refit(vintage: Vintage) -> Draft:
    try:
        return Draft(vintage, kk.full_refit(vintage))
    except (ConvergenceError, InputError) as error:
        message = f"The price of invariance is not known, because a full refit failed: {error.detail}"
        return Draft(replace(vintage, notices=(*vintage.notices, info("full_refit_failed", message))), None)
