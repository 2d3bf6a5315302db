"""Every registered model, with options that keep the slow ones quick."""

from kappakeep.models.registry import MODELS

# Fewer than a user may ask for, which `model_copy` does not check. Nothing here needs the chains to mix.
_FEW_DRAWS = {"chains": 2, "draws": 40, "warmup": 40}
_SMALL = {
    "cohort-lee-carter": {"replicates": 10},
    "bayesian-acf": _FEW_DRAWS,
    "bayesian-lee-carter": _FEW_DRAWS,
}

SMALL_MODELS = [kind().model_copy(update=_SMALL.get(kind().type)) for kind in MODELS]
