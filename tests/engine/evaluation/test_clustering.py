import numpy as np
import pytest

import kappakeep as kk
from kappakeep.evaluation.clustering import cluster
from tests.support.populations import with_changed
from tests.support.surfaces import noiseless

AGES, YEARS = np.arange(60, 64), np.arange(2001, 2005)
BASE = -4 + 0.1 * (AGES[:, None] - 60) - 0.02 * (YEARS - 2001)
# Two patterns of length 1, at right angles.
LEVEL, TILT = np.full((4, 4), 0.25), np.outer([1, 1, -1, -1], np.ones(4)) / 4


def placed(**places):
    rates = {name: np.exp(BASE + x * LEVEL + y * TILT) for name, (x, y) in places.items()}
    return kk.Dataset({name: noiseless(AGES, YEARS, each) for name, each in rates.items()})


def test_the_tree_has_wards_distances():
    result = cluster(placed(a=(0, 0), b=(3, 0), c=(0.2, 0), d=(3.5, 0), e=(0.8, 0)))
    assert [(merge.left, merge.right) for merge in result.tree] == [
        (("a",), ("c",)),
        (("b",), ("d",)),
        (("a", "c"), ("e",)),
        (("a", "c", "e"), ("b", "d")),
    ]
    # √(2·m·n/(m + n)) times the distance between the centres of groups of m and n.
    heights = [0.2, 0.5, np.sqrt(4 / 3) * 0.7, np.sqrt(12 / 5) * (3.25 - 1 / 3)]
    assert [merge.height for merge in result.tree] == pytest.approx(heights)
    assert result.groups == (("a", "c", "e"), ("b", "d"))


@pytest.mark.parametrize(
    ("count", "groups"), [(1, ["abcd"]), (2, ["ac", "bd"]), (3, ["ac", "b", "d"]), (4, ["a", "b", "c", "d"])]
)
def test_the_tree_is_cut_into_the_number_of_groups_asked_for(count, groups):
    result = cluster(placed(a=(0, 0), b=(3, 0), c=(0.2, 0), d=(3.5, 0)), groups=count)
    assert ["".join(group) for group in result.groups] == groups


@pytest.mark.parametrize(("share", "explained"), [(0.96, [0.96]), (0.94, [0.94, 0.06])])
def test_just_enough_components_are_kept(share, explained):
    x, y = np.sqrt([share, 1 - share])
    result = cluster(placed(a=(x, y), b=(x, -y), c=(-x, y), d=(-x, -y)))
    assert result.explained == pytest.approx(explained)
    assert result.scores["d"] == pytest.approx([-x, -y][: len(explained)])


def test_identical_populations_merge_at_no_height():
    result = cluster(placed(a=(1, 0), b=(1, 0), c=(1, 0), d=(1, 0)))
    assert [merge.height for merge in result.tree] == [0, 0, 0]
    assert len(result.groups) == 2


def test_no_deaths_count_as_half_a_death_and_a_missing_cell_is_left_out_for_all():
    data = placed(a=(0, 0), b=(0, 0))
    deaths = data.surface("b").deaths.copy()
    deaths[0, 0], deaths[1, 2] = 0, np.nan
    result = cluster(with_changed(data, "b", deaths=deaths))
    assert result.tree[0].height == pytest.approx(np.log(data.surface("a").deaths[0, 0] / 0.5))
    assert "lacks: age 61 in 2003" in result.notes[0]
    assert "half a death" in result.notes[1]


@pytest.mark.parametrize(
    ("data", "groups", "code"),
    [
        (placed(a=(0, 0)), 1, "too_few_populations"),
        (placed(a=(0, 0), b=(1, 0)), 3, "invalid_option"),
        (with_changed(placed(a=(0, 0), b=(1, 0)), "b", weights=np.zeros((4, 4))), 2, "sparse_data"),
    ],
)
def test_what_cannot_be_clustered_is_refused(data, groups, code):
    with pytest.raises(kk.InputError) as caught:
        cluster(data, groups=groups)
    assert caught.value.code == code
