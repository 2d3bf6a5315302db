"""`scripts/benchmark --beside`, on cases that state their own seconds, so that nothing depends on a clock."""

import pytest

from benchmarks.revisions import LackingError, RevisionError, compare, exported

CASE = """
import itertools, subprocess, time
from benchmarks.harness import Result, self_timed

def stating(*values):
    turns = itertools.cycle(values)

    def measure():
        subprocess.run(["true"])  # Another process takes part, so the stated seconds count.
        time.sleep(0.02)  # One run fills a turn.
        return next(turns)

    return measure

def measure(bench):
    self_timed(stating({first}), "first")
    self_timed(stating({second}))
    yield Result("Both", "")
    yield Result("Memory", "")
    {then}
"""


def tree(folder, **blanks):
    """The case needs nothing of the engine, and an empty one loads at once."""
    (folder / "engine").mkdir(parents=True)
    (folder / "engine" / "kappakeep.py").write_text("Dataset = Surface = read = object")
    (folder / "engine" / "stated.py").write_text(CASE.format(**blanks))
    return folder


def test_turns_are_compared_pair_by_pair_until_the_earlier_revision_lacks_something(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.revisions._MOST_TURNS", 3)
    now = tree(tmp_path / "now", first="2, 20, 9", second="1", then="yield Result('New', '')")
    earlier = tree(tmp_path / "earlier", first="1, 10, 30", second="4", then="bench.novelty")
    rows = compare("stated", now, earlier, None)
    first, second = next(rows), next(rows)
    with pytest.raises(LackingError, match="no attribute 'novelty'"):
        next(rows)
    assert (first.work, first.clock, first.ratios[1]) == ("Both (first)", "elapsed", 2)
    assert (second.work, second.ratios) == ("Both (2 of 2)", [0.25] * 3)


def test_a_revision_without_the_engine_does_not_fall_back_on_the_installed_one(tmp_path):
    with pytest.raises(RevisionError, match="no engine/kappakeep"):
        next(compare("benchmarks.cases.hermite", tmp_path, tmp_path, None))


def test_an_unknown_revision_is_named():
    with pytest.raises(RevisionError, match="cannot export no-such-tag"), exported("no-such-tag"):
        pass
