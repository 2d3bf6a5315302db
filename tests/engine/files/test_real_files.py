"""Publishers' files, against a plain reading of each by other means."""

import csv
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from python_calamine import CalamineWorkbook

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from tests.support.real_data import COUNTRIES, HMD, SHARED, hmd, hmd_files, needs_real_data

pytestmark = needs_real_data
LAYOUTS = SHARED / "data" / "layouts"
CASES = SHARED / "cases" / "files"
RECENT = SHARED / "data" / "hmd-recent"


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


def fields(text, delimiter):
    return list(csv.reader(text.splitlines(), delimiter=delimiter))


def test_destatis():
    paths = [LAYOUTS / f"destatis-{name}.csv" for name in ("deaths", "population")]
    dataset = read(*paths)
    deaths, people = (fields(path.read_text("latin-1"), ";") for path in paths)
    died = np.array([row[2 + 1971 - 1956 :] for row in deaths if row[:1] == ["Insgesamt"]][:85], float)
    counted = np.array([row[1:] for row in people[7:92]], float)
    assert (list(dataset.populations), dataset.years[0]) == (["total"], 1971)
    assert_array_equal(dataset.surface().deaths, died)
    assert_array_equal(dataset.surface().exposures, (counted[:, :-1] + counted[:, 1:]) / 2)
    # Before reunification, the deaths are of all Germany and the people of the West.
    assert [each.years for each in dataset.notices if each.code == "population_break"] == [(1990, 1991)]


def test_statistics_iceland_whose_archives_have_each_others_names():
    paths = [LAYOUTS / f"iceland-{name}.csv.zip" for name in ("population", "deaths")]
    with pytest.raises(InputError, match="not swapped"):
        read(*paths[::-1])
    dataset = read(*paths)
    archives = [zipfile.ZipFile(path) for path in paths]
    deaths, people = (fields(each.read(each.namelist()[0]).decode(), ";")[3:] for each in archives)
    died = np.array([row[3:] for row in deaths], float).reshape(25, 110, 2).T
    lived = np.array([row[2:] for row in people], float).reshape(110, 2, 25).transpose(1, 0, 2)
    assert_array_equal([stacked(dataset, "deaths"), stacked(dataset, "exposures")], [died[::-1], lived[::-1]])


def test_lexis_triangles():
    path = LAYOUTS / "hmd-hungary-deaths-lexis.txt"
    expected = np.zeros((3, 111, 68))
    for year, age, _, *values in map(str.split, path.read_text().splitlines()[3:]):
        expected[:, int(age.rstrip("+")), int(year) - 1950] += np.array(values, float)
    assert_allclose(stacked(read(path, RECENT / "HUN.Exposures_1x1.txt"), "deaths"), expected, rtol=1e-12)


def test_insee_and_eurostat():
    lines = "".join(f"2016,{age},1,1\n" for age in [*range(100), "100+"])
    deaths = File("deaths.csv", f"year,age,female,male\n{lines}".encode())
    path = LAYOUTS / "insee-population.xls"
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("France").to_python()
    counted = np.array([[row[27:29] for row in rows[start : start + 101]] for start in (114, 10)])
    assert_array_equal(stacked(read(deaths, path, sheet="France"), "exposures")[..., 0], counted.mean(axis=2))

    path = LAYOUTS / "eurostat-population.csv"
    with pytest.raises(InputError, match="Set exposure_kind"):
        read(deaths, path)
    counted = np.array([row[5].replace(",", "") for row in fields(path.read_text(), ",")[4:307]], float)
    dataset = read(deaths, path, exposure_kind="central")
    assert_array_equal(stacked(dataset, "exposures")[..., 0], counted.reshape(101, 3).T[[2, 1]])
    assert dataset.surface("male").open_age


@pytest.mark.parametrize("number", range(21))
def test_a_case(number):
    case = json.loads((CASES / "cases.json").read_text())[number]
    files, expected = [CASES / name for name in case["files"].values()], case["expect"]
    if case["kind"] == "impossible_rates_at_an_age":
        assert [each.ages for each in read(*files).notices if each.code == "impossible_rates"] == [(100,)]
    elif "refusal_names" in expected:
        with pytest.raises(InputError, match=re.escape(expected["refusal_names"])):
            read(*files, **case.get("options", {}))
    else:
        dataset = read(*files, **case.get("options", {}))
        assert (dataset.ages.tolist(), dataset.years.tolist()) == (expected["ages"], expected["years"])
        assert list(dataset.populations) == expected["populations"]
        for name, age, year, *values in expected["cells"]:
            surface, at = dataset.surface(name), (age - dataset.ages[0], year - dataset.years[0])
            assert_allclose([surface.deaths[at], surface.exposures[at]], values, rtol=1e-12)
