from dataclasses import asdict

import pytest

import kappakeep as kk
from kappakeep.evaluation.backtesting.running import backtest
from kappakeep.evaluation.in_sample import fit_measures
from tests.service.support import inline, start, synthetic
from tests.support.workers import finished, working

REQUEST = {
    "data": inline((1991, 2010), (65, 74)),
    "models": [{"type": "lee-carter"}, {"type": "cbd"}],
    "origin_range": [2004, 2009],
    "horizon": 3,
}
MEN = synthetic().select("male", (65, 74), (1991, 2010))


@pytest.fixture(scope="module")
def run(postgres):
    """On a database of its own, so that its worker takes no other test's job."""
    url = postgres.create_database()
    with start(url) as client, working(url):

        def run(request):
            job = finished(client, client.post("/v1/backtests", json=request))
            assert (job["status"], job["progress"]) == ("succeeded", 1), job["error"]
            return job["result"]

        yield run


def test_a_backtest_is_a_job_with_the_librarys_numbers(run):
    result = run(REQUEST | {"jump_off": "observed", "age_bands": [[65, 70]]})
    models = [kk.LeeCarter(), kk.CBD()]
    ours = backtest(
        MEN, models, origin_range=(2004, 2009), horizon=3, jump_off="observed", age_bands=[(65, 70)]
    )
    for sent, expected in zip(result["models"], ours.models, strict=True):
        assert sent["model"] == expected.model.model_dump()
        assert sent["measures"] == asdict(expected.measures)
        assert sent["by_horizon"]["3"] == asdict(expected.by_horizon[3])
        assert sent["by_age_band"]["65-70"] == asdict(expected.by_age_band["65-70"])
    assert (result["rankings"], result["scale_verdict"]) == (ours.rankings, ours.scale_verdict)
    assert (result["jump_off"], result["uncertainty"], result["seed"]) == ("observed", "drift", 0)
    assert "data" not in result


def test_a_failed_origin_does_not_sink_the_job(run):
    result = run(REQUEST | {"origin_range": [1992, 1996], "every": 2, "keep": ["kappa"]})
    assert result["compared_origins"] == [1994, 1996]
    [failure] = result["models"][0]["failures"]
    assert (failure["origin"], failure["code"]) == (1992, "too_few_years")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"origin_range": [2005, 2010]}, "invalid_range"),
        ({"window": "contracting"}, "invalid_window"),
        ({"models": []}, "invalid_request"),
        ({"horizons": 3}, "unknown_field"),
    ],
)
def test_a_bad_request_is_refused_before_it_is_a_job(api, change, code):
    assert api.post("/v1/backtests", REQUEST | change, 422)["code"] == code


def test_a_stored_fits_measures(api):
    fit = api.post("/v1/fits", {"data": REQUEST["data"], "model": {"type": "cbd"}}, 201)
    path, ours = f"/v1/fits/{fit['id']}/measures", fit_measures(kk.fit(MEN, kk.CBD()), [(65, 66), (67, 74)])
    sent = api.get(f"{path}?age_bands=65-66,67-74")
    assert sent["measures"] == asdict(ours.measures)
    assert sent["by_age"]["70"] == asdict(ours.by_age[70])
    assert sent["by_age_band"] == {band: asdict(each) for band, each in ours.by_age_band.items()}
    assert list(api.get(path)["by_age_band"]) == ["65-69", "70-74"]
    for bands in ("", "65", "60-70", "70-65"):
        assert api.get(f"{path}?age_bands={bands}", 422)["code"] == "invalid_range"
    assert api.get(f"{path}?population=total", 422)["code"] == "unknown_population"
