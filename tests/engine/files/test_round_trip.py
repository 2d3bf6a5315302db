"""A known surface, written in random combinations of forms, reads back exactly."""

from contextlib import suppress
from random import Random

import pytest
from numpy.testing import assert_array_equal

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from tests.engine.files.writing import Writer, random_truth


def assert_reads_back(files, truth):
    dataset = read(*files)
    assert list(dataset.populations) == list(truth.values["Deaths"])
    assert (dataset.ages.tolist(), dataset.years.tolist()) == (truth.ages, truth.years)
    for sex, surface in dataset.populations.items():
        assert_array_equal(surface.deaths, truth.values["Deaths"][sex])
        assert_array_equal(surface.exposures, truth.values["Exposures"][sex])
        assert surface.open_age == truth.open_age


@pytest.mark.parametrize("seed", range(10))
def test_text_reads_back(seed):
    random = Random(seed)
    for _ in range(20):
        truth = random_truth(random)
        assert_reads_back(Writer(random, truth).text_files(), truth)


@pytest.mark.parametrize("seed", range(10))
def test_workbooks_read_back(seed):
    random = Random(seed)
    truth = random_truth(random)
    assert_reads_back(Writer(random, truth).workbook(), truth)


@pytest.mark.sweep
def test_damaged_text_is_read_or_refused_but_never_crashes():
    random, read_anyway = Random(0), 0
    for _ in range(150):
        first, *rest = Writer(random, random_truth(random)).text_files()
        content = bytearray(first.content)
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(content))
            content[at : at + random.randint(0, 4)] = random.choice(
                [b"", b'"', b",", b"\n", b"-", b"9999", b"\xff"]
            )
        with suppress(InputError):
            read(File(first.name, bytes(content)), *rest)
            read_anyway += 1
    assert 0 < read_anyway < 150
