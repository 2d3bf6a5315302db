import copy
import pickle

import numpy as np
import pytest

import kappakeep as kk
from tests.support.surfaces import changed, men

GOOD = {"ages": [60, 61], "years": [2000, 2001, 2002], "deaths": [[1, 2, 3]] * 2, "exposures": [[90] * 3] * 2}


@pytest.mark.parametrize(
    ("fields", "code", "place"),
    [
        ({"deaths": [[1, 2, 3], [1, 2]]}, "ragged_matrix", "age 61"),
        ({"deaths": [[1, 2]] * 3}, "transposed_matrix", "deaths"),
        ({"exposures": [[1, 2, 3]]}, "wrong_shape", "exposures"),
        ({"deaths": [[1, 2, 3], [1, 2, -3]]}, "negative_value", "age 61 in 2002"),
        ({"weights": [[1, np.inf, 1], [1, 1, 1]]}, "invalid_data", "age 60 in 2001"),
        ({"ages": [60, 65]}, "invalid_axis", "60 to 65"),
        ({"ages": [60.5, 61.5]}, "invalid_axis", "60.5"),
        ({"ages": [2000, 2001]}, "invalid_axis", "swapped"),
        ({"years": []}, "invalid_axis", "years"),
        ({"exposures": [[2] * 3] * 2, "exposure_type": "initial"}, "invalid_data", "age 60 in 2002"),
    ],
)
def test_bad_input_is_refused_by_cause_and_place(fields, code, place):
    with pytest.raises(kk.InputError, match=place) as raised:
        kk.Surface(**GOOD | fields)
    assert raised.value.code == code


def test_a_surface_cannot_be_changed_through_its_source_or_its_arrays():
    deaths = np.ones((2, 3))
    surface = kk.Surface(**GOOD | {"deaths": deaths})
    deaths[0, 0] = 5
    assert surface.deaths[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        surface.deaths[0, 0] = 5


def test_an_open_age_group_is_taken_only_when_asked_for():
    data = kk.Dataset({"male": changed(men(), open_age=True)})
    assert data.select().ages[-1] == 78
    assert "79+" in data.select().notes[0]
    assert data.select(age_range=(70, 79)).surface().open_age
    assert not data.select(age_range=(70, 78)).surface().open_age


def test_the_hash_follows_the_numbers_and_the_names():
    surface = men()
    deaths = surface.deaths.copy()
    deaths[3, 3] = np.nextafter(deaths[3, 3], 0)
    data = kk.Dataset({"male": surface})
    others = [kk.Dataset({"female": surface}), kk.Dataset({"male": changed(surface, deaths=deaths)})]
    assert copy.deepcopy(data).sha256 == data.sha256
    assert len({each.sha256 for each in [data, *others]}) == 3


def test_populations_must_share_their_axes_and_be_named_when_there_are_several():
    with pytest.raises(kk.InputError, match=r"ages 60–79.*ages 60–69"):
        kk.Dataset({"a": men(), "b": men((60, 69))})
    with pytest.raises(kk.InputError, match="male, female"):
        kk.fit(kk.synthetic_dataset(), kk.LeeCarter())


def test_a_copy_is_as_immutable_as_its_original():
    surface = kk.Surface([60, 61], [2000], [[1], [2]], [[10], [20]], [[1], [0.5]], "initial", open_age=True)
    for copied in (copy.deepcopy(surface), pickle.loads(pickle.dumps(surface))):
        assert kk.Dataset({"a": copied}).sha256 == kk.Dataset({"a": surface}).sha256
        with pytest.raises(ValueError, match="read-only"):
            copied.weights[0] = 0
