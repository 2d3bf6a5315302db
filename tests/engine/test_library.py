"""The names that the library promises, and what it says to an argument of the wrong type."""

import pytest

import kappakeep as kk
from kappakeep.models.registry import MODELS
from tests.support.surfaces import men

PROMISED = """
    read synthetic_dataset Dataset Surface Notice
    Adaptive
    Model LeeCarter APC RenshawHaberman CBD M6 M7 M8 Plat APCI Gompertz Hermite LiLee PSpline CohortLeeCarter
    BayesianACF BayesianLeeCarter CustomModel Age Period Cohort NoTrend
    fit Fit residuals fit_measures backtest cluster compare
    forecast scenarios bootstrap Dynamics
    survivor_index annuity life_table life_expectancy portfolio read_annuitants one_year_var
    create_basis rates create_book read_book
    create_table read_table create_curve read_curve
    value analyse_change analyse_experience capital quote hedge
    create_index append full_refit Vintage
    KappakeepError InputError ConflictError ConvergenceError
"""
MEN, LC, ORIGINS = men(), kk.LeeCarter(), {"origin_range": (2005, 2005), "horizon": 1}


def test_the_public_names_are_those_that_are_promised():
    assert sorted(kk.__all__) == sorted(PROMISED.split())
    found = {name for name, value in vars(kk).items() if callable(value) and not name.startswith("_")}
    assert found == set(kk.__all__)
    assert all(getattr(kk, kind.__name__) is kind for kind in MODELS)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kk.fit(MEN, kk.CBD), r"model is the class CBD\. .* kk\.CBD\(\)"),
        (lambda: kk.fit(MEN, {"type": "cbd"}), r"model is of type dict\. .* kk\.LeeCarter\(\)"),
        (lambda: kk.fit("Deaths_1x1.txt", LC), r"data is of type str\. .* kk\.read"),
        (lambda: kk.fit(LC, MEN), "data is of type LeeCarter"),
        (lambda: kk.fit(MEN, LC, shock_years=2005), "shock_years is of type int"),
        (lambda: kk.create_index(MEN, "lee-carter"), "model is of type str"),
        (lambda: kk.create_index(MEN, LC, keep="kappa"), r"keep is of type str\. Give a list"),
        (lambda: kk.append(kk.fit(MEN, LC), MEN), "vintage is of type Fit"),
        (lambda: kk.full_refit(kk.fit(MEN, LC)), "vintage is of type Fit"),
        (lambda: kk.backtest(MEN, LC, **ORIGINS), r"models is of type LeeCarter\. Give a list"),
        (lambda: kk.backtest(MEN, [LC, kk.APC], **ORIGINS), r"models\[1\] is the class APC"),
        (lambda: kk.compare(kk.fit(MEN, LC)), r"fits is of type Fit\. Give a list"),
        (lambda: kk.compare({"ours": LC}), r"fits\['ours'\] is of type LeeCarter"),
        (lambda: kk.cluster({"men": MEN}), "data is of type dict"),
        (lambda: kk.residuals(kk.create_index(MEN, LC)), "fit is of type Vintage"),
        (lambda: kk.fit_measures(LC), "fit is of type LeeCarter"),
        (lambda: kk.Dataset([MEN]), "populations is of type list"),
        (lambda: kk.Dataset({"men": MEN.deaths}), r"populations\['men'\] is of type ndarray"),
        (lambda: MEN.select(range(65, 67)), "age_range is of type range"),
        (lambda: MEN.select(year_range=2005), "year_range is of type int"),
        (lambda: kk.read(MEN.deaths), r"The file is of type ndarray\. Give its path"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, message):
    with pytest.raises(kk.InputError, match=message) as raised:
        call()
    assert raised.value.code == "wrong_type"
