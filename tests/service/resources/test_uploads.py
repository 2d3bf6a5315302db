"""Publishers' files and oversized workbooks, over HTTP."""

import gzip
import io

import openpyxl
import pytest

from tests.service.support import configure
from tests.support.real_data import COUNTRIES, HMD, SHARED, hmd_files, needs_real_data

LAYOUTS = SHARED / "data" / "layouts"
OTHERS = [
    ([HMD / "AUS.Deaths_1x1.txt", HMD / "AUS.Population.txt"], {}, (1921, 2020, 110)),
    ([HMD / "GBRTENW.Deaths_1x1.txt", HMD / "GBRTENW.Exposures_1x1.revised-2022.txt"], {}, (1841, 2020, 110)),
    ([HMD / "SWE.cMx_1x1.txt", HMD / "SWE.cExposures_1x1.txt"], {}, (1751, 2021, 110)),
    ([LAYOUTS / "scb-deaths.csv", LAYOUTS / "scb-mean-population.csv"], {}, (2006, 2020, 100)),
    ([LAYOUTS / "cdc-wonder-export.txt"], {}, (2015, 2019, 100)),
    ([LAYOUTS / "ons-deaths-and-populations.xlsx"], {"sheet": (None, "EW")}, (1961, 2014, 105)),
    ([LAYOUTS / "hmd-iceland-as-workbook.xlsx"], {}, (1838, 2022, 110)),
]


def form(*paths):
    fields = ["file"] if len(paths) == 1 else ["deaths", "exposures"]
    return {field: (path.name, path.read_bytes()) for field, path in zip(fields, paths, strict=True)}


@needs_real_data
@pytest.mark.parametrize("country", COUNTRIES)
def test_an_hmd_pair_previews_with_its_first_years_totals(api, country):
    files = form(*hmd_files(country))
    women = api.upload(files | {"dry_run": (None, "true")}, 200)["totals"][0]
    for quantity, (_, content) in files.items():
        fields = content[:20_000].rpartition(b"Total")[2].split()[: 5 * 111]
        assert women["year"] == int(fields[0])
        assert women[quantity] == pytest.approx(sum(map(float, fields[2::5])), rel=1e-12)


@needs_real_data
@pytest.mark.parametrize(("paths", "options", "extent"), OTHERS, ids=[paths[-1].name for paths, *_ in OTHERS])
def test_every_other_layout_is_stored(api, paths, options, extent):
    dataset = api.upload(form(*paths) | options)
    assert (dataset["years"][0], dataset["years"][-1], dataset["ages"][-1]) == extent
    assert dataset["populations"][:2] == ["female", "male"]


@needs_real_data
def test_age_groups_are_refused(api, stores_nothing):
    assert api.upload(form(HMD / "CAN.Deaths_5x1.txt", HMD / "CAN.Mx_5x1.txt"), 422)["code"] == "age_groups"


def test_a_workbook_that_expands_is_refused(api, stores_nothing):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    assert api.upload({"file": ("book.xlsx", content.getvalue())}, 422)["code"] == "file_too_large"


def test_the_options_of_an_offices_file_are_form_fields(api):
    rows = "".join(f"2010;{age}-{age + 4};{age};2,5\n" for age in range(60, 85, 5))
    files = {"file": ("a.csv", f"Rok;Wiek;Deaths;Population\n{rows}".encode())}
    options = {"age_column": "Wiek", "year_column": "Rok", "exposures_scale": "1000", "dry_run": "true"}
    files |= {name: (None, value) for name, value in options.items()}
    assert "ungroup=true" in api.upload(files, 422)["detail"]
    totals = api.upload(files | {"ungroup": (None, "true")}, 200)["totals"][0]
    assert (totals["deaths"], totals["exposures"]) == pytest.approx((350, 12_500))


def test_the_limit_on_a_body_holds_for_what_is_unpacked(api, monkeypatch):
    configure(monkeypatch, api.client, max_body_bytes=50_000)
    packed = gzip.compress(b"year,age,deaths,pop\n" + b"2010,60,1,90\n" * 5000)
    assert "once it is unpacked" in api.upload({"file": ("a.csv.gz", packed)}, 422)["detail"]
