"""A backtest's advice in plain words. Every figure is written as the console's table of scores writes it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import NormalDist

from kappakeep.core.arrays import listed
from kappakeep.evaluation.backtesting.ranking import TIE, Disagreement
from kappakeep.evaluation.backtesting.results import ModelResult

_COLUMNS = {
    "rmse_log": ("RMSE of ln m", ".4f"),
    "mape": ("MAPE", ".2%"),
    "crps": ("CRPS", ".4f"),
    "log_score": ("log score", ".3f"),
    "coverage": ("coverage", ".1%"),
    "sspe": ("SSPE", "significant"),
}
_OTHER_VIEWS = {
    "mape": "the average percentage error",
    "crps": "which judges the whole distribution",
    "log_score": "which punishes surprises most",
    "sspe": "which the highest death rates dominate",
}
# A lead in RMSE below this share is too slight to advise on.
_SLIGHT_LEAD = 0.03
# Intervals pass if normal errors would need their width changed by less than this factor: at a level of 95%,
# a coverage from 91.2% to 97.6%.
_WIDTH_TOLERANCE = 1.15


def verdict(
    results: Sequence[ModelResult],
    origins: Sequence[int],
    level: float,
    found: Sequence[Disagreement],
    unconverged: Sequence[str],
) -> str:
    """Which model to use, by how much it wins, and whether its intervals held."""
    ranked = sorted(
        (each for each in results if each.measures and each.measures.rmse_log is not None),
        key=lambda each: _value(each, "rmse_log"),
    )
    if not ranked:
        return "No model could be scored, so there is no advice. The failures and notices say why."
    best, *others = ranked
    sentences = [*_choice(best, others, origins)]
    if best.label in unconverged:
        sentences.append(f"But {best.label} had not converged, so run it again before you rely on this.")
    sentences += [*_intervals(best, others, level), *_dissent(best, others)]
    if bands := dict.fromkeys(each.age_band for each in found if each.age_band and each.changes_best):
        sentences.append(
            f"At ages {listed(bands)} the best model depends on whether errors are measured in m or in ln m."
        )
    if failed := [each.label for each in results if each.measures is None]:
        sentences.append(f"{listed(failed)} failed too often to be judged.")
    return " ".join(sentences)


def _choice(best: ModelResult, others: Sequence[ModelResult], origins: Sequence[int]) -> Iterator[str]:
    if not others:
        yield (
            f"Only {best.label} was scored: its RMSE of ln m is {_cell(best, 'rmse_log')} and its MAPE "
            f"{_cell(best, 'mape')}. Add another model to see whether that is good."
        )
        return
    second = others[0]
    if not _beats(best, second, "rmse_log"):
        yield (
            f"Use {best.label} or {second.label}: they tie, with an RMSE of ln m of "
            f"{_cell(best, 'rmse_log')} and a MAPE of {_cell(best, 'mape')}."
        )
        return
    lead = 1 - _value(best, "rmse_log") / _value(second, "rmse_log")
    pairs = [(best.by_origin[origin].rmse_log, second.by_origin[origin].rmse_log) for origin in origins]
    wins = sum(ours < theirs for ours, theirs in pairs if ours is not None and theirs is not None)
    if lead < _SLIGHT_LEAD or 2 * wins <= len(origins):
        yield f"Use {best.label} or {second.label}: {best.label} leads, but not clearly."
    else:
        yield f"Use {best.label}: its forecasts were the most accurate."
    yield (
        f"Its RMSE of ln m is {_cell(best, 'rmse_log')} against {_cell(second, 'rmse_log')} for "
        f"{second.label}{', the next best' if others[1:] else ''} ({lead:.{0 if lead >= 0.1 else 1}%} "
        f"lower), and its MAPE is {_cell(best, 'mape')} against {_cell(second, 'mape')}."
    )
    if len(origins) > 1:
        yield f"It beat {second.label} at {wins} of the {len(origins)} origins."
    else:
        yield "That rests on one origin, so try a wider origin_range."


def _intervals(best: ModelResult, others: Sequence[ModelResult], level: float) -> Iterator[str]:
    normal = NormalDist()
    z = -normal.inv_cdf((1 - level) / 2)
    lowest, highest = (2 * normal.cdf(z * each) - 1 for each in (1 / _WIDTH_TOLERANCE, _WIDTH_TOLERANCE))
    by_horizon = {horizon: each.coverage or 0.0 for horizon, each in best.by_horizon.items()}
    last, worst = max(by_horizon), min(by_horizon, key=by_horizon.__getitem__)

    def holds(result: ModelResult) -> bool:
        return min(_value(result, "coverage"), result.by_horizon[last].coverage or 0.0) >= lowest

    if _value(best, "coverage") < lowest:
        finding = "are too narrow to be trusted"
    elif not holds(best):
        finding, worst = "are too narrow far ahead", last
    elif _value(best, "coverage") > highest:
        finding = "err on the safe side"
    else:
        finding = "can be trusted" if by_horizon[worst] >= lowest else "can be trusted on the whole"
    reach = f"up to {_years(last)} ahead"
    if by_horizon[worst] < lowest and len(by_horizon) > 1:
        reach += f", and only {by_horizon[worst]:.1%} at {_years(worst)}"
    yield (
        f"The {100 * level:g}% intervals of {best.label} {finding}: they held {_cell(best, 'coverage')} of "
        f"the observed rates {reach}."
    )
    if holds(best):
        return
    if safe := list(filter(holds, others)):
        choice = min(safe, key=lambda each: _value(each, "crps"))
        yield f"To measure risk, prefer {choice.label}, whose coverage is {_cell(choice, 'coverage')}."
    else:
        yield "Allow for more risk than they show."


def _dissent(best: ModelResult, others: Sequence[ModelResult]) -> Iterator[str]:
    """The other columns of the table that another model wins."""
    for name, view in _OTHER_VIEWS.items():
        rival = min([best, *others], key=lambda each: _value(each, name))
        if _beats(rival, best, name):
            yield (
                f"On {_COLUMNS[name][0]}, {view}, {rival.label} does better: {_cell(rival, name)} against "
                f"{_cell(best, name)}."
            )


def _years(count: int) -> str:
    return "1 year" if count == 1 else f"{count} years"


def _beats(one: ModelResult, other: ModelResult, name: str) -> bool:
    return _value(one, name) < _value(other, name) - TIE * abs(_value(other, name))


def _value(result: ModelResult, name: str) -> float:
    value: float = getattr(result.measures, name)
    return value


def _cell(result: ModelResult, name: str) -> str:
    value, form = _value(result, name), _COLUMNS[name][1]
    if form == "significant":
        form = f",.{max(3 - Decimal(value).adjusted(), 0)}f"
    return format(value, form).replace("-", "−")
