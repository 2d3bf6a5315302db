"""A backtest's advice, on scores that are made up so that the right advice is plain."""

import pytest

import kappakeep as kk
from kappakeep.evaluation.backtesting.results import ModelResult
from kappakeep.evaluation.backtesting.scoring import Measures
from kappakeep.evaluation.backtesting.verdict import verdict
from tests.support.surfaces import men

ORIGINS = (2001, 2002, 2003)


def scored(label, rmse, coverage=0.95, by_origin=None, near=None, far=None, **others):
    def measures(rmse, coverage):
        alike = dict.fromkeys(Measures.__annotations__, rmse)
        return Measures(**alike | {"mape": 0.8 * rmse, "coverage": coverage} | others)

    origins = zip(ORIGINS, by_origin or [rmse] * 3, strict=True)
    return ModelResult(
        kk.LeeCarter(),
        label,
        {origin: measures(each, coverage) for origin, each in origins},
        [],
        {},
        measures=measures(rmse, coverage),
        by_horizon={1: measures(rmse, near or coverage), 10: measures(rmse, far or coverage)},
    )


def advice(*results, level=0.95, unconverged=()):
    return verdict(results, ORIGINS, level, [], unconverged)


def test_it_names_the_model_its_lead_and_whether_its_intervals_held():
    assert advice(scored("c", 0.2), scored("a", 0.06, 0.94), scored("b", 0.08)) == (
        "Use a: its forecasts were the most accurate. Its RMSE of ln m is 0.0600 against 0.0800 for b, the "
        "next best (25% lower), and its MAPE is 4.80% against 6.40%. It beat b at 3 of the 3 origins. The "
        "95% intervals of a can be trusted: they held 94.0% of the observed rates up to 10 years ahead."
    )


@pytest.mark.parametrize(
    ("first", "said"),
    [
        (scored("a", 0.099), "Use a or b: a leads, but not clearly."),
        (scored("a", 0.09, by_origin=[0.02, 0.11, 0.11]), "Use a or b: a leads, but not clearly."),
        (scored("a", 0.1 * (1 - 1e-9)), "Use a or b: they tie"),
        (scored("a", 0.05, 0.7), "are too narrow to be trusted: they held 70.0%"),
        (scored("a", 0.05, 0.7), "To measure risk, prefer b, whose coverage is 95.0%."),
        (scored("a", 0.05, 0.93, far=0.8), "are too narrow far ahead"),
        (scored("a", 0.05, 0.93, near=0.8), "and only 80.0% at 1 year."),
        (scored("a", 0.05, 0.999), "err on the safe side"),
        (scored("a", 0.05, sspe=0.25), "b does better: 0.1000 against 0.2500."),
    ],
)
def test_it_says_what_would_qualify_the_advice(first, said):
    assert said in advice(first, scored("b", 0.1))


def test_coverage_is_judged_against_the_level_asked_for():
    assert "The 80% intervals of a can be trusted" in advice(scored("a", 0.05, 0.8), level=0.8)
    assert advice(scored("a", 0.05, 0.8), scored("b", 0.1, 0.8)).endswith(
        "Allow for more risk than they show."
    )


def test_it_does_not_pass_over_a_model_that_failed():
    failed = ModelResult(kk.CBD(), "b", {}, [], {})
    assert advice(failed).startswith("No model could be scored")
    said = advice(scored("a", 0.05), failed, unconverged=["a"])
    assert said.startswith("Only a was scored")
    assert "a had not converged" in said
    assert said.endswith("b failed too often to be judged.")


def test_a_backtests_verdict_quotes_its_own_table():
    result = kk.backtest(men(), [kk.CBD(), kk.LeeCarter()], origin_range=(2005, 2005), horizon=5)
    assert result.scale_verdict.startswith(f"Use {result.rankings['rmse_log'][0]}")
    assert "one origin" in result.scale_verdict
    for each in result.models:
        assert f"{each.measures.rmse_log:.4f}" in result.scale_verdict
        assert f"{100 * each.measures.mape:.2f}%" in result.scale_verdict
