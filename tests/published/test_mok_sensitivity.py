"""The quick part of Mok et al.'s Tables 12 and 13. `python -m validation` has all of them."""

import pytest

from tests.support.real_data import INPUTS, needs_real_data
from validation.mok_conventions import Conventions, differences
from validation.mok_sensitivity import DESIGNS, fits_of

pytestmark = needs_real_data


@pytest.mark.parametrize("name", ["Base 1951–1995", "50-year window"])
def test_keeping_kappa_and_gamma_gives_the_papers_3c(name):
    fits = fits_of(INPUTS, DESIGNS[name], ("kappa", "gamma"))
    assert [fit.diagnostics.bic for fit in fits] == pytest.approx(DESIGNS[name].bics[2], rel=0.01)


@pytest.mark.parametrize("name", ["50-year window", "Every 5 years"])
def test_the_papers_conventions_give_its_3c_to_the_last_digit(name):
    assert differences(INPUTS, DESIGNS[name], "3c", Conventions()) == pytest.approx(0, abs=0.5)
