"""The surprise of true and wrong years, for England and Wales males aged 60 to 89."""

from dataclasses import replace

import pytest

import kappakeep as kk
from tests.support.real_data import hmd, needs_real_data
from validation.surprise import MODELS

pytestmark = needs_real_data


def years(first, last):
    return hmd("GBRTENW").surface("male").select((60, 89), (first, last))


def warnings(vintage):
    return [each for each in vintage.notices if each.code == "surprising_year"]


@pytest.fixture(scope="module")
def to_2010():
    vintage = kk.create_index(years(1961, 2005), kk.RenshawHaberman())
    for year in range(2006, 2011):
        vintage = kk.append(vintage, years(year, year))
    return vintage


def test_2011_with_a_twelfth_of_its_deaths_missing_warns(to_2010):
    true = years(2011, 2011)
    right, wrong = kk.append(to_2010, true), kk.append(to_2010, replace(true, deaths=true.deaths * 11 / 12))
    assert [each.period["kappa"][-1] for each in (right, wrong)] == pytest.approx([-19.61, -22.39], abs=0.005)
    assert not warnings(right)
    [notice] = warnings(wrong)
    assert notice.years == (2011,)
    assert "late registrations" in notice.message


def test_2012_sent_as_2011_warns(to_2010):
    [notice] = warnings(kk.append(to_2010, replace(years(2012, 2012), years=[2011])))
    assert "fit 2012 better than 2011" in notice.message


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.type)
def test_no_true_year_from_2001_to_2016_warns(model):
    vintage = kk.create_index(years(1961, 2000), model)
    for year in range(2001, 2017):
        vintage = kk.append(vintage, years(year, year))
        assert not warnings(vintage)
