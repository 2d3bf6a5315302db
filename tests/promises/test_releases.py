"""Everything that a release offered is still offered."""

import copy
import gzip
import json

import pytest

from tests.promises import breaks, record

RELEASES = sorted(record.FOLDER.iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    if name == "openapi":
        return json.loads(gzip.decompress((release / "openapi.json.gz").read_bytes()))
    return json.loads((release / f"{name}.json").read_text())


@each_release
@pytest.mark.parametrize("offer", [record.library, record.commands])
def test_every_call_still_works(release, offer):
    assert list(breaks.in_calls(recorded(release, offer.__name__), offer())) == []


@each_release
def test_every_route_still_works(release):
    """Another test holds the committed description to the service's own."""
    now = json.loads((record.ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
    assert list(breaks.in_api(recorded(release, "openapi"), now)) == []


@pytest.mark.parametrize(
    ("name", "change", "found"),
    [
        ("library", lambda it: it["annuity()"].pop("deferral"), "annuity() no longer takes deferral"),
        ("library", lambda it: it["forecast()"].update(seed=1), "forecast() has another default for seed"),
        ("library", lambda it: it["fit()"].update(extra=record.REQUIRED), "fit() now needs extra"),
        ("library", lambda it: it.pop("annuity().histogram.edges"), "annuity().histogram.edges is gone"),
        (
            "commands",
            lambda it: it["kappakeep serve"].pop("--demo"),
            "kappakeep serve no longer takes --demo",
        ),
    ],
)
def test_a_broken_call_is_noticed(name, change, found):
    then = recorded(RELEASES[0], name)
    change(now := copy.deepcopy(then))
    assert list(breaks.in_calls(then, now)) == [found]


@pytest.mark.parametrize(
    ("schema", "change", "found"),
    [
        ("Annuity", lambda it: it["properties"].pop("mean"), "annuity 200.mean is gone"),
        ("Annuity", lambda it: it["required"].remove("sd"), "annuity 200.sd is no longer always there"),
        ("NewFit", lambda it: it["required"].append("shock_years"), "body.shock_years is now required"),
        ("NewFit", lambda it: it["properties"]["model"]["oneOf"].pop(3), "/v1/fits body.model"),
        ("ForecastOptions", lambda it: it["properties"]["horizon"].update(maximum=9), "a tighter maximum"),
        ("ForecastOptions", lambda it: it["properties"]["measure"]["enum"].pop(), "measure has lost values"),
    ],
)
def test_a_broken_route_is_noticed(schema, change, found):
    then = recorded(RELEASES[0], "openapi")
    now = copy.deepcopy(then)
    change(now["components"]["schemas"][schema])
    assert found in " ".join(breaks.in_api(then, now))
