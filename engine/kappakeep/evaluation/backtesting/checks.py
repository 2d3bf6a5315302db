"""Whether each model suits a backtest, as far as that can be known before any fit."""

from kappakeep.core.errors import InputError
from kappakeep.data.dataset import in_years
from kappakeep.evaluation.backtesting.options import BacktestOptions, Split
from kappakeep.evaluation.backtesting.ranking import labels
from kappakeep.evaluation.backtesting.refitting import groups
from kappakeep.evaluation.backtesting.results import Design
from kappakeep.index.vintage import kept_groups
from kappakeep.models.base import Model


def check_models(design: Design) -> None:
    for model, label in zip(design.models, labels(design.models), strict=True):
        _check_supported(model, design.options)
        model.check_projection(design.data, design.options)
        if design.options.keep is not None:
            kept_groups(design.options.keep, model, design.data.ages)
        _check_some_origin_suits(design, model, label)


def _check_supported(model: Model, options: BacktestOptions) -> None:
    if "forecast" not in model.supports:
        raise InputError(
            "unsupported",
            f"The {model.type} model makes no forecast of calendar years to score. Leave it out of models.",
        )
    if options.keep is not None and "index" not in model.supports:
        raise InputError(
            "unsupported",
            f"keep recalibrates each model as an index, which the {model.type} model cannot back. Leave out "
            f"keep, or that model. {model.why_no_index}",
        )
    if options.uncertainty == "bootstrap" and "bootstrap" not in model.supports:
        raise InputError(
            "unsupported",
            f"The {model.type} model cannot be bootstrapped. Leave out uncertainty, or that model.",
        )


def _check_some_origin_suits(design: Design, model: Model, label: str) -> None:
    """Data that a model refuses at only some origins is a failure at those. The last is likeliest to pass."""
    *earlier, last = design.splits
    if (error := _refusal(design, model, last)) and all(_refusal(design, model, it) for it in earlier[::-1]):
        raise InputError(
            error.code, f"{label} cannot be fitted at any origin. At the last, {last.origin}: {error.detail}"
        )


def _refusal(design: Design, model: Model, split: Split) -> InputError | None:
    together = groups(model, design.data, design.populations)
    for names in together:
        try:
            model.check_data(
                in_years(design.data, split.fitted, names), design.options.shocks_in(split.fitted, model)
            )
        except InputError as error:
            whose = f"In population '{names[0]}': " if len(together) > 1 else ""
            return InputError(error.code, whose + error.detail)
    return None
