"""The random numbers behind paths, and the ways in which work on paths is cut up."""

import itertools

import numpy as np
import pytest
from scipy import stats

import kappakeep as kk
from kappakeep.forecasting.from_fit import project
from kappakeep.projection import blocks
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import LARGEST_NORMAL, box_muller, normals
from tests.support.models import SMALL_MODELS

FIT = kk.fit(kk.synthetic_dataset((60, 89), (1981, 2010)).select("male"), kk.LeeCarter())
SAMPLED = {"horizon": 4, "uncertainty": "bootstrap", "bootstrap": {"replicates": 10}, "simulations": 2500}


@pytest.fixture(scope="module")
def drawn():
    """`[block, row, path]`."""
    return np.array([normals(0, block, 0, 20) for block in range(200)])


def test_normals_have_the_normal_moments_and_tails(drawn):
    for power, mean, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]:
        values = np.prod([drawn] * power, axis=0)
        assert values.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / drawn.size))
    for bound in (1, 2, 3, 4, 4.5):
        expected = drawn.size * stats.norm.sf(bound)
        for count in ((drawn > bound).sum(), (drawn < -bound).sum()):
            assert count == pytest.approx(expected, abs=4 * np.sqrt(expected))
    for row in (0, 1):
        assert stats.kstest(drawn[:, row].ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_neighbouring_blocks_rows_and_paths_are_independent(drawn, axis):
    deciles = np.moveaxis(np.searchsorted(stats.norm.ppf(np.arange(1, 10) / 10), drawn), axis, 0)
    assert stats.chisquare(np.bincount((10 * deciles[::2] + deciles[1::2]).ravel())).pvalue > 0.001


def test_normals_are_box_and_mullers_to_single_precision():
    first, second = np.random.default_rng(0).integers(-(2**31), 2**31, (2, 10_000), np.int32)
    # Near a radius of 0 the root magnifies rounding, so the squares are compared.
    squares, angle = -2 * np.log(np.abs(first + 0.5) / 2**31), np.pi * second / 2**31
    x, y = np.array(box_muller(first, second), np.float64)
    np.testing.assert_allclose(x**2 + y**2, squares, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(np.arctan2(y, x), angle, rtol=0, atol=1e-6)


def test_the_most_extreme_integers_give_finite_normals_within_the_bound():
    extremes = np.array([0, -1, 2**31 - 1, -(2**31)], np.int32)
    x, _ = box_muller(extremes, np.zeros(4, np.int32))
    assert x == pytest.approx([np.sqrt(64 * np.log(2))] * 2 + [0, 0], abs=1e-6)
    assert x.max() < LARGEST_NORMAL


def test_more_rows_extend_the_normals():
    np.testing.assert_array_equal(normals(1, 2, 3, 5), normals(1, 2, 3, 12)[:5])


def test_seed_block_and_purpose_each_give_other_normals():
    drawn = [normals(*key, 1)[0] for key in itertools.product((0, 1, 2**53 - 1), (0, 1), (0, 1))]
    assert np.abs(np.corrcoef(drawn) - np.eye(len(drawn))).max() < 4 / np.sqrt(1000)


@pytest.mark.parametrize(
    "model", [kk.LeeCarter(factors=2), kk.RenshawHaberman(), kk.M7()], ids=lambda m: m.type
)
def test_a_few_cells_get_the_paths_that_a_whole_surface_does(model):
    projection = project(kk.fit(FIT.data, model), 12, ProjectionOptions())
    diagonal = Cells(np.arange(12), np.arange(12))
    whole = np.hstack(list(projection.simulate(Cells.every(30, 12), 3, 1500))).reshape(30, 12, -1)
    np.testing.assert_allclose(
        np.hstack(list(projection.simulate(diagonal, 3, 1500))), whole[diagonal], 1e-13
    )


@pytest.mark.parametrize(
    "model", [model for model in SMALL_MODELS if "bootstrap" in model.supports], ids=lambda m: m.type
)
def test_a_bootstraps_paths_are_the_same_drawn_block_by_block(model):
    data = kk.synthetic_dataset((60, 79), (1971, 2010)).select(["male", "female"] if model.joint else "male")
    # Neither the replicates nor the paths divide evenly among the blocks.
    options = ProjectionOptions(population="male", uncertainty="bootstrap", bootstrap={"replicates": 13})
    projection, cells = project(kk.fit(data, model), 4, options), Cells(np.arange(4), np.arange(4))
    together = list(projection.simulate(cells, 3, 11_500))
    assert [block.shape[1] for block in together] == [1000] * 11 + [500]
    apart = np.hstack([projection.block(cells, 3, number) for number in range(12)])
    np.testing.assert_allclose(np.hstack(together), apart[:, :11_500], rtol=1e-12)


@pytest.mark.parametrize(
    "contract",
    [
        {"age": 65, "term": 25},
        {"age": 89, "timing": "advance", "escalation": 0.03},
        {"age": 60, "deferral": 7, "term": 3, "mortality_multiplier": 1.3},
        {"age": 80, "deferral": 40, "timing": "advance"},
        {"age": 80, "deferral": 39, "term": 5, "escalation": 0.02},
        {"age": 70, "term": 1, "timing": "advance"},
    ],
)
def test_a_plain_annuity_is_worth_what_it_is_in_a_portfolio(contract):
    basis = {"yield_curve": np.linspace(0.01, 0.04, 61).tolist(), "simulations": 50}
    alone, book = kk.annuity(FIT, **contract, **basis), kk.portfolio(FIT, [contract | {"amount": 1}], **basis)
    for name in ("central", "mean", "sd"):
        np.testing.assert_allclose(getattr(alone, name), getattr(book, name), rtol=1e-11)


def test_sampled_intervals_report_progress_and_are_those_of_the_paths(monkeypatch):
    whole, shares = kk.forecast(FIT, **SAMPLED).intervals[0], []
    monkeypatch.setattr(blocks, "MOST_HELD", 2500 * 3)
    [parted] = kk.forecast(FIT, progress=shares.append, levels=[0.8], **SAMPLED).intervals
    paths = np.concatenate(list(kk.scenarios(FIT, **SAMPLED)))
    np.testing.assert_allclose(parted.upper, np.quantile(paths, 0.9, axis=0), rtol=1e-12)
    np.testing.assert_array_equal(parted.period_lower["kappa"], whole.period_lower["kappa"])
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert np.diff(shares).max() < 0.05


def test_a_forecast_can_be_cancelled_while_it_samples():
    def cancel(share):
        if 0.1 < share < 0.9:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        kk.forecast(FIT, progress=cancel, **SAMPLED)
