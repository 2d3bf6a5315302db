"""No public result is without a table, a short repr and an HTML display."""

import inspect
import io
import re
import subprocess
import sys
import typing
from pathlib import Path
from xml.etree import ElementTree

import pytest

import kappakeep as kk
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import VIEWS, Plotted, Shown, view_of
from kappakeep.models.registry import MODELS
from tests.support.results import results


def returned():
    functions = [getattr(kk, name) for name in kk.__all__ if inspect.isfunction(getattr(kk, name))]
    # Residuals have always been a plain array. Their table and their picture are the fit's.
    return {typing.get_type_hints(each)["return"] for each in functions if each is not kk.residuals}


def below(kind):
    return {each for child in kind.__subclasses__() for each in (child, *below(child))}


def test_every_result_has_a_view_of_its_own_and_plots_only_if_it_says_so():
    kinds = returned() | below(Shown) - {Noticed, Plotted}
    assert kinds == set(VIEWS)
    assert all(issubclass(kind, Plotted) == bool(VIEWS[kind].plots) for kind in kinds)
    assert all(kind.__repr__ is Shown.__repr__ for kind in kinds)


def test_the_manual_lists_each_functions_tables_and_plots():
    page = (Path(__file__).parents[3] / "docs" / "library.md").read_text(encoding="utf-8")
    rows = page.partition("| Result of |")[2].partition("\n\n")[0].splitlines()[2:]
    listed = set()
    for names, *offered in ([re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:-1]] for row in rows):
        for made in (getattr(kk, name) for name in names):
            listed.add(kind := made if isinstance(made, type) else typing.get_type_hints(made)["return"])
            assert offered == [list(VIEWS[kind].tables), list(VIEWS[kind].plots)], made
    assert listed == returned() | {kk.Surface}


@pytest.mark.sweep
def test_every_result_prints_briefly_and_gives_each_of_its_tables():
    assert {type(each) for each in results().values()} == returned() | {kk.Surface}
    for result in [*results().values(), results()["compare"].fits[0]]:
        assert "\n" not in repr(result)
        assert len(repr(result)) < 160
        assert len(str(result).splitlines()) < 40
        assert ElementTree.fromstring(result._repr_html_()).find("div") is not None
        for name in view_of(result).tables:
            frame = result.to_frame(name)
            assert len(frame) or name in ("failures", "missing"), (result, name)
            assert not frame.map(lambda cell: isinstance(cell, list | tuple | dict)).any(axis=None)
        assert result.to_frame("notices")["message"].tolist() == list(getattr(result, "notes", ()))


def drawn(result, kind, pyplot, **choices):
    figure = result.plot(kind, **choices)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert all(ax.has_data() for ax in figure.axes), (result, kind)
    pyplot.close(figure)


@pytest.mark.sweep
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_plot_of_every_result_is_drawn(pyplot):
    for result in results().values():
        for kind in view_of(result).plots:
            drawn(result, kind, pyplot)


@pytest.mark.sweep
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", [each for each in MODELS if each is not kk.BayesianACF])
def test_every_model_is_summarised_and_drawn(kind, pyplot):
    data = kk.synthetic_dataset((65, 84), (1981, 2010))
    fit = kk.fit(data if kind.joint else data.select("male"), kind())
    assert kind.formula in fit.summary()
    assert len(fit.to_frame()) == sum(map(len, fit.parameters.by_name.values()))
    for each in (None, "residuals"):
        drawn(fit, each, pyplot, population="male")
    forecast = kk.forecast(fit, horizon=5, population="male", simulations=100)
    for each in ["rates", "improvements"] + ["period"] * bool(forecast.period):
        drawn(forecast, each, pyplot)


@pytest.mark.sweep
def test_the_service_and_the_library_start_without_pandas_matplotlib_or_tqdm():
    program = """
import sys
import kappakeep as kk, kappakeep_service.app, kappakeep_service.cli
from kappakeep_service.platform.settings import Settings
kappakeep_service.app.create_app(Settings(database_url="postgresql://localhost/none"))
fit = kk.fit(kk.synthetic_dataset().select("male"))
for result in (fit, kk.forecast(fit, horizon=2), kk.annuity(fit, age=65, interest_rate=0.03)):
    repr(result), str(result), result._repr_html_()
print(sorted({"pandas", "matplotlib", "tqdm"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
