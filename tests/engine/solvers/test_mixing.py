"""R-hat and the effective sample size, on chains whose answers are known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from kappakeep.solvers.mixing import effective_sample_size, r_hat


def ar1(correlation, length=4000, quantities=10):
    """Four stationary chains of variance 1."""
    shocks = np.random.default_rng(1).standard_normal((4, length + 500, quantities))
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks, axis=1)[:, 500:]


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.5, 0.9])
def test_the_effective_size_of_an_ar1_chain(correlation):
    draws = ar1(correlation)
    expected = 16_000 * (1 - correlation) / (1 + correlation)
    assert effective_sample_size(draws).mean() == pytest.approx(expected, rel=0.07)
    assert r_hat(draws).max() < 1.015


def test_r_hat_of_chains_with_different_means():
    means = np.array([-0.3, -0.3, 0.3, 0.3])
    expected = np.sqrt(1 + np.tile(means, 2).var(ddof=1))
    assert r_hat(ar1(0.5) + means[:, None, None]).mean() == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draws: draws + np.linspace(0, 2, draws.shape[1])[:, None],
        lambda draws: draws * np.array([1, 1, 1, 3])[:, None, None],
        lambda draws: draws * 0,
    ],
    ids=["a shared trend", "one wider chain", "stuck"],
)
def test_r_hat_sees_what_the_means_of_whole_chains_do_not(spoil):
    assert r_hat(spoil(ar1(0.0, length=500))).min() > 1.05


def test_heavy_tails_do_not_change_the_effective_size():
    draws = ar1(0.7, length=501)
    np.testing.assert_allclose(effective_sample_size(np.exp(5 * draws)), effective_sample_size(draws))
