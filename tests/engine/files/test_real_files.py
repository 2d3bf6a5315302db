"""Publishers' files, against a plain reading of each by other means."""

import csv

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from tests.support.real_data import COUNTRIES, HMD, SHARED, hmd, hmd_files, needs_real_data

pytestmark = needs_real_data
LAYOUTS = SHARED / "data" / "layouts"


def plain_hmd(path):
    """The first year, and values as `[sex, age, year]`."""
    fields = path.read_text().split("Total\n", 1)[1].replace(" .", " nan").replace("+", "").split()
    table = np.array(fields, dtype=float).reshape(-1, 111, 5)
    return int(table[0, 0, 0]), table[..., 2:].T


def stacked(dataset, quantity):
    return np.array([getattr(surface, quantity) for surface in dataset.populations.values()])


@pytest.mark.parametrize("country", COUNTRIES)
def test_hmd_pairs(country):
    dataset = hmd(country)
    (first, deaths), (_, exposures) = map(plain_hmd, hmd_files(country))
    count = min(deaths.shape[2], exposures.shape[2])
    assert list(dataset.populations) == ["female", "male", "total"]
    assert dataset.years.tolist() == list(range(first, first + count))
    assert dataset.surface("male").open_age
    assert_array_equal(stacked(dataset, "deaths"), deaths[..., :count])
    assert_array_equal(stacked(dataset, "exposures"), exposures[..., :count])


def test_the_january_population_comes_close_to_hmds_own_exposures():
    dataset = read(HMD / "AUS.Deaths_1x1.txt", HMD / "AUS.Population.txt")
    _, people = plain_hmd(HMD / "AUS.Population.txt")
    exposures = stacked(dataset, "exposures")
    assert_array_equal(exposures, (people[..., :-1] + people[..., 1:]) / 2)
    assert_allclose(exposures.sum(axis=1), stacked(hmd("AUS"), "exposures").sum(axis=1), rtol=0.002)


def test_cohort_files_lie_along_diagonals():
    dataset = read(HMD / "SWE.cMx_1x1.txt", HMD / "SWE.cExposures_1x1.txt")
    (first, rates), (_, exposures) = (plain_hmd(HMD / f"SWE.c{name}_1x1.txt") for name in ("Mx", "Exposures"))
    deaths = stacked(dataset, "deaths")
    assert (dataset.years[0], dataset.years[-1]) == (1751, 2021)
    assert_array_equal(np.diagonal(deaths, 1900 - 1751, 1, 2), (rates * exposures)[..., 1900 - first])
    assert np.isnan(deaths).sum() == deaths.size - np.isfinite(rates * exposures).sum()


def test_age_groups_are_refused():
    with pytest.raises(InputError, match="line 5, column 2: '1-4' is a group of ages"):
        read(HMD / "CAN.Deaths_5x1.txt", HMD / "CAN.Mx_5x1.txt")


def test_cdc_wonder():
    dataset = read(LAYOUTS / "cdc-wonder-export.txt")
    lines = (LAYOUTS / "cdc-wonder-export.txt").read_text().replace("Not Applicable", "nan").splitlines()
    values = np.array([line.split("\t")[7:9] for line in lines[1:1011]], dtype=float).reshape(5, 2, 101, 2)
    assert list(dataset.populations) == ["female", "male"]
    assert (dataset.years[0], dataset.surface("male").open_age) == (2015, True)
    assert_array_equal(
        [stacked(dataset, "deaths"), stacked(dataset, "exposures")], values.transpose(3, 1, 2, 0)
    )


def test_statistics_sweden():
    files = {"deaths": LAYOUTS / "scb-deaths.csv", "exposures": LAYOUTS / "scb-mean-population.csv"}
    dataset = read(*files.values())
    assert dataset.years.tolist() == list(range(2006, 2021))
    assert any("year of birth" in note for note in dataset.notes)
    for quantity, path in files.items():
        rows = list(csv.reader(path.read_text().splitlines()))[3:]
        for sex, label in (("female", "women"), ("male", "men")):
            expected = np.array([row[-15:] for row in rows if row[2] == label], dtype=float)
            assert_array_equal(getattr(dataset.surface(sex), quantity), expected)


def test_ons_workbook():
    path = LAYOUTS / "ons-deaths-and-populations.xlsx"
    with pytest.raises(InputError, match="Set sheet"):
        read(path)
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    for area, people in (("UK", "pop"), ("EW", "pops")):
        dataset = read(path, sheet=area)
        assert (list(dataset.populations), dataset.years[0]) == (["female", "male"], 1961)
        for sex, surface in dataset.populations.items():
            assert surface.open_age
            for name, values in (("deaths", surface.deaths), (people, surface.exposures)):
                cells = book[f"{area} {sex} {name}"].iter_rows(3, 108, 2, 55, values_only=True)
                assert_array_equal(values, list(cells))
    book.close()


def test_hmd_as_a_workbook():
    dataset = read(LAYOUTS / "hmd-iceland-as-workbook.xlsx")
    assert_array_equal(stacked(dataset, "deaths"), plain_hmd(HMD / "ISL.Deaths_1x1.txt")[1])
    assert dataset.surface("female").exposures[[0, 104], [0, -1]].tolist() == [782.2, 3.25]
    assert dataset.surface("female").open_age
