"""No parameter or path depends on what a decomposition leaves open, which differs between processors."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import kappakeep as kk
from kappakeep.models.family import identification
from kappakeep.solvers.smoothing import roughness
from tests.support.free_choices import CHOICES, other_choices
from tests.support.models import SMALL_MODELS
from tests.support.surfaces import noiseless

DATA = kk.synthetic_dataset((65, 74), (1991, 2010))
# The searches for λ and for outlier years take most of a cohort fit's time, and see only its rates.
UNSEARCHED = {"replicates": 10, "outlier_years": [], "lambda_alpha": 10, "lambda_beta": 100}
ONE_FACTOR = kk.CohortLeeCarter(**UNSEARCHED)
TWO_FACTORS = kk.CohortLeeCarter(factors=2, lambda_beta2=100, **UNSEARCHED)
BOOTSTRAP = {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}}
CASES = {model.type: (model, {}) for model in SMALL_MODELS} | {
    "cohort-lee-carter": (ONE_FACTOR, {}),
    "two cohort factors": (TWO_FACTORS.model_copy(update={"replicates": 2}), {}),
    "two factors, bootstrap": (kk.LeeCarter(factors=2), BOOTSTRAP),
    "singular covariance": (kk.M7(), {"dynamics": {"lookback": 3}}),
}


def assert_unmoved(compute):
    """A sign is right by chance half of the time, so there are several tries."""
    expected = compute()
    for seed in range(3):
        identification._faults.cache_clear()
        identification._needed.cache_clear()
        with other_choices(seed):
            found = compute()
        for name, values in expected.items():
            rounding = 1e-8 * np.abs(values).max(initial=0)
            np.testing.assert_allclose(found[name], values, rtol=0, atol=rounding, err_msg=name)


@pytest.mark.parametrize(("model", "options"), CASES.values(), ids=CASES)
def test_stored_arrays_and_seeded_paths_do_not_move(model, options):
    def compute():
        fit = kk.fit(DATA if model.joint else DATA.select("male"), model)
        [paths] = kk.scenarios(fit, horizon=12, simulations=20, population="male", **options)
        return {**fit.internals, **fit.parameters.by_name, "paths": np.log(paths)}

    assert_unmoved(compute)


def test_a_loading_that_sums_to_nothing_keeps_its_sign():
    ages, years = np.arange(60, 69), np.arange(2001, 2013)
    tilt, times = (ages - ages.mean())[:, None], years - years.mean()
    surface = noiseless(ages, years, np.exp(-4 - 0.03 * times + 0.004 * tilt * (times**2 - 12) / 12))
    assert_unmoved(lambda: kk.fit(surface, kk.LeeCarter(factors=2, estimator="svd")).parameters.by_name)


@pytest.mark.parametrize("nudge", [-1e-12, 1e-12])
def test_rounding_in_a_first_population_at_the_centre_does_not_turn_the_scores(nudge):
    ages, years = np.arange(60, 69), np.arange(2001, 2013)
    levels = {"middle": 0.02 * (1 + nudge), "low": 0.01, "high": 0.04}
    data = kk.Dataset({name: noiseless(ages, years, np.full((9, 12), m)) for name, m in levels.items()})
    assert kk.cluster(data).scores["low"] == pytest.approx([np.log(2) * np.sqrt(9 * 12)])


@pytest.mark.parametrize(("model", "mean"), [(ONE_FACTOR, 7.71090104), (TWO_FACTORS, 7.56997482)])
def test_a_new_cohort_fit_has_the_paths_that_release_0_1_0_gave(model, mean):
    fit = kk.fit(DATA.select("male"), model)
    value = kk.annuity(fit, age=65, term=10, interest_rate=0.03, simulations=20)
    assert value.mean == pytest.approx(mean, rel=1e-7)


@pytest.mark.parametrize("library", [np.linalg, scipy.linalg])
def test_the_other_choices_are_right_and_differ(library):
    matrix = roughness(8)
    null_space = library.eigh(matrix)[1][:, :2]
    with other_choices(0):
        values, vectors = library.eigh(matrix)
        left, sizes, right = library.svd(matrix)
        axes, triangle = library.qr(matrix)
    for product in (vectors * values @ vectors.T, left * sizes @ right, axes @ triangle):
        np.testing.assert_allclose(product, matrix, atol=1e-12)
    assert not np.allclose(np.abs(vectors[:, :2]), np.abs(null_space))
    assert not np.allclose(left[:, :6], library.svd(matrix)[0][:, :6])
    assert not np.allclose(axes, library.qr(matrix)[0])


def test_the_engine_uses_no_decomposition_whose_choices_go_untested():
    """NumPy's `multivariate_normal` is among them, since it draws through an SVD of its own."""
    open_ended = "eigh? eig_banded eigsh? svds? qr rq null_space orth schur ldl multivariate_normal"
    lapack = r"d(?:syev|geev|gesvd|gesdd|geqrf|geqp3|pstrf)\w*"
    calls = re.compile(rf"\b({'|'.join([*open_ended.split(), lapack])})\(")
    sources = Path(kk.__file__).parent.rglob("*.py")
    assert {name for path in sources for name in calls.findall(path.read_text("utf-8"))} == set(CHOICES)
