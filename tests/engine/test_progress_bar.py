"""A bar appears for a person who waits, and for no one else."""

import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import kappakeep as kk
from kappakeep.core import progress_bar
from tests.support.surfaces import men

FIT = kk.fit(men(), kk.LeeCarter())


class Terminal(io.StringIO):
    def isatty(self):
        return True


def bootstrap(**options):
    return kk.bootstrap(FIT, replicates=10, **options)


def shown(monkeypatch, call=bootstrap, stdout=Terminal, stderr=Terminal, quiet_seconds=0):
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(sys, "stdout", out := stdout())
    monkeypatch.setattr(sys, "stderr", errors := stderr())
    call()
    return out.getvalue(), errors.getvalue()


def test_a_terminal_has_a_bar_that_is_rubbed_out(monkeypatch):
    out, errors = shown(monkeypatch)
    assert out == ""
    assert errors.startswith("\rbootstrap ")
    assert errors.endswith(" \r")


def test_a_notebook_has_one_in_its_output(monkeypatch):
    notebook = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=object()))
    monkeypatch.setitem(sys.modules, "IPython", notebook)
    out, errors = shown(monkeypatch, stdout=io.StringIO, stderr=io.StringIO)
    assert (out[:11], errors) == ("\rbootstrap ", "")


def in_a_thread():
    with ThreadPoolExecutor() as pool:
        pool.submit(bootstrap).result()


def in_the_service():
    exec("kk.bootstrap(fit, replicates=10)", {"__name__": "kappakeep_service.demo", "kk": kk, "fit": FIT})


@pytest.mark.parametrize(
    "case",
    [
        {"stdout": io.StringIO},
        {"stderr": io.StringIO},
        {"quiet_seconds": 3600},
        {"call": lambda: bootstrap(progress=False)},
        {"call": in_a_thread},
        {"call": in_the_service},
    ],
)
def test_otherwise_nothing_is_written(monkeypatch, case):
    assert shown(monkeypatch, **case) == ("", "")


@pytest.mark.parametrize(
    "call",
    [
        bootstrap,
        lambda **told: kk.backtest(men(), [kk.LeeCarter()], origin_range=(2005, 2006), horizon=1, **told),
        lambda **told: kk.one_year_var(
            FIT, [{"age": 60, "amount": 1}], interest_rate=0, simulations=9, **told
        ),
    ],
)
def test_a_function_is_told_the_share_done(call):
    shares = []
    call(progress=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1


@pytest.mark.sweep
def test_a_slow_fit_shows_its_bar_on_a_real_terminal():
    program = """
import kappakeep as kk, kappakeep.core.progress_bar as bar
bar._QUIET_SECONDS = 0
kk.fit(kk.synthetic_dataset((70, 79), (1991, 2010)).select("male"), kk.BayesianLeeCarter())
"""
    screen, terminal = os.openpty()
    with subprocess.Popen([sys.executable, "-c", program], stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        first = os.read(screen, 1000)
        process.terminate()
    os.close(screen)
    assert first.startswith(b"\rfit ")
