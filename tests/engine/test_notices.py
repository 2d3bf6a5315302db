import ast
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.core.notices import in_order, info
from tests.support.notices import ROOT, codes, documented

DOUBT = kk.Notice("doubtful", "warning", "Worded like any other note.")
FEW = {"simulations": 20}


@pytest.fixture(scope="module")
def data():
    populations = kk.synthetic_dataset((70, 79), (1991, 2010)).populations
    return kk.Dataset(populations, ["Warning: only in its wording."], notices=[DOUBT])


def made_in_the_source():
    """Every `info("code", …)` and `warning("code", …)`."""
    for path in [*(ROOT / "engine").rglob("*.py"), *(ROOT / "service").rglob("*.py")]:
        if re.search(r"\b(info|warning)\(", text := path.read_text(encoding="utf-8")):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("info", "warning"):
                    assert isinstance(node.args[0], ast.Constant), f"{path}: write the code out"
                    yield node.args[0].value, node.func.id


def test_the_manual_lists_each_code_once_with_its_severity():
    """A new code needs a row in docs/notices.md, and nothing else."""
    rows = documented()
    assert set(made_in_the_source()) == set(rows)
    assert len(dict(rows)) == len(rows)
    assert all(re.fullmatch("[a-z]+(_[a-z]+)*", code) for code, _ in rows)


def test_a_dataset_takes_plain_notes_and_keeps_its_notices_when_copied(data):
    assert [(each.code, each.severity) for each in data.notices] == [
        ("doubtful", "warning"),
        ("plain_note", "info"),
    ]
    assert data.notes == (DOUBT.message, "Warning: only in its wording.")
    assert pickle.loads(pickle.dumps(data)).notices == replace(data).notices == data.notices
    with pytest.raises(kk.InputError, match="plain text goes in notes"):
        kk.Dataset(data.populations, notices=["text"])


def test_a_warning_travels_by_its_severity_and_comes_first(data):
    men = data.select("male")
    fit = kk.fit(men, kk.LeeCarter(), shock_years=[2010])
    book = [{"age": 70, "amount": 1}]
    results = [
        men,
        fit,
        kk.fit_measures(fit),
        kk.bootstrap(fit, replicates=10),
        kk.forecast(fit, horizon=2),
        kk.scenarios(fit, horizon=2, **FEW),
        kk.life_table(fit, year=2000),
        kk.life_expectancy(fit, age=70, year_range=(2011, 2011), **FEW),
        kk.survivor_index(fit, age=70, term=3, **FEW),
        kk.annuity(fit, age=70, interest_rate=0.03, **FEW),
        kk.portfolio(fit, book, interest_rate=0.03, **FEW),
        kk.one_year_var(fit, book, interest_rate=0.03, **FEW),
        kk.cluster(data.select(), groups=2),
        kk.backtest(men, [kk.LeeCarter()], origin_range=(2008, 2009), horizon=2),
    ]
    for result in results:
        assert result.notices[0] == DOUBT, type(result)
        assert "plain_note" not in codes(result.notices)
        assert list(result.notes) == [each.message for each in result.notices]
    assert isinstance(results[-1].notes, list)
    assert results[-1].models[0].notices_by_origin[2008][0] == DOUBT


@pytest.mark.parametrize("model", [kk.LiLee(), kk.Hermite(), kk.PSpline(), kk.CohortLeeCarter(replicates=0)])
def test_every_kind_of_model_passes_a_warning_on(data, model):
    fit = kk.fit(data if model.joint else data.select("male"), model)
    assert kk.forecast(fit, horizon=1, population="male", **FEW).notices[0] == DOUBT


def test_a_warning_on_one_years_data_stays_with_every_later_vintage(data):
    clean = kk.Dataset(data.populations)
    vintage = kk.create_index(clean.select("male", year_range=(1991, 2008)), kk.LeeCarter(), window=18)
    assert vintage.notices == ()
    for source, year in ((data, 2009), (clean, 2010)):
        vintage = kk.append(vintage, source.select("male", year_range=(year, year)))
        assert vintage.notices == vintage.fit.notices == kk.full_refit(vintage).notices == (DOUBT,)


def test_a_notice_gives_all_the_ages_and_years_that_its_message_cuts_short(data):
    surface = data.surface("male")
    deaths = surface.deaths.copy()
    deaths[[2, 5], 3:15] = np.nan
    [notice] = kk.fit(replace(surface, deaths=deaths), kk.LeeCarter()).notices
    assert (notice.code, notice.ages, notice.years) == ("cells_left_out", (72, 75), tuple(range(1994, 2006)))


def test_one_message_about_several_sets_of_ages_is_shown_once():
    found = in_order([info("a", "Same.", [3, 4]), info("b", "Other."), info("a", "Same.", [1, 3], [2020])])
    assert found == (info("a", "Same.", [1, 3, 4], [2020]), info("b", "Other."))
