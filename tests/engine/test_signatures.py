"""What `help` and editors show of the public functions."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import kappakeep as kk
from kappakeep.core.shown import Plotted
from tests.support import stub

FUNCTIONS = [getattr(kk, name) for name in kk.__all__ if inspect.isfunction(getattr(kk, name))]
OTHERS = [kk.Surface, kk.Dataset, kk.Fit.summary, Plotted.to_frame, Plotted.plot]


def name_of(function):
    return function.__name__


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_every_option_is_in_the_signature_and_described(function):
    parameters = inspect.signature(function).parameters
    assert not any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    assert not re.search(r"`\w+Options`", function.__doc__)
    assert bool(function._options) == bool(
        inspect.unwrap(function).__code__.co_flags & inspect.CO_VARKEYWORDS
    )
    for name, field in function._options.model_fields.items() if function._options else ():
        assert re.search(rf"^{name}\n    (?!Its keys)\S", function.__doc__, re.MULTILINE), name
        if parameters[name].kind is inspect.Parameter.KEYWORD_ONLY:
            assert parameters[name].default == (
                inspect.Parameter.empty if field.is_required() else field.default
            )


def test_editors_are_told_the_same():
    written = stub.meaning(stub.PATH.read_text(encoding="utf-8"))
    assert written == stub.meaning(stub.stub()), "Run .venv/bin/python -m tests.support.stub"


def test_a_model_is_written_as_it_would_be_made():
    assert repr(kk.Adaptive()) == "Adaptive()"
    assert str(kk.LeeCarter(estimator="svd")) == "LeeCarter(estimator='svd')"


@pytest.mark.parametrize("documented", FUNCTIONS + OTHERS, ids=name_of)
def test_every_function_has_an_example_that_gives_what_it_shows(documented, pyplot):
    example = doctest.DocTestParser().get_doctest(
        documented.__doc__, {"kk": kk}, name_of(documented), None, 0
    )
    assert any(f"{name_of(documented)}(" in each.source for each in example.examples)
    doctest.DebugRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)


@pytest.mark.sweep
def test_a_type_checker_sees_options_and_methods(tmp_path):
    (program := tmp_path / "program.py").write_text(
        """\
import pandas as pd
import kappakeep as kk
fit = kk.fit(pd.DataFrame(), kk.LeeCarter(), progress=False)
kk.forecast(fit, horizon=5, levels=[0.9], dynamics={"lookback": 20}).plot(ages=[65]).savefig("a.png")
kk.annuity(fit, age=65, interest_rate=0.03, valuation_date="2030-01-01").to_frame().head()
kk.create_index(kk.Surface(deaths=pd.DataFrame(), exposures=pd.DataFrame()).to_frame()).fit.summary()
kk.create_curve([0.02], extrapolation="smith-wilson", ufr=0.03), kk.create_book(pd.DataFrame())
kk.forecast(fit, horizon=5, levles=[0.9])
kk.annuity(fit, interest_rate=0.03)
""",
        encoding="utf-8",
    )
    found = subprocess.run(
        [sys.executable, "-m", "mypy", program], capture_output=True, text=True, cwd=stub.PATH.parents[2]
    )
    assert re.findall(r"program\.py:(\d+): error", found.stdout) == ["8", "9"], found.stdout
