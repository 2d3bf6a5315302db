"""The quick part of `python -m validation.contracts`."""

import kappakeep as kk
from tests.support.real_data import INPUTS, needs_real_data
from validation.contracts import five_forwards, history

pytestmark = needs_real_data


def test_five_q_forwards_remove_95_per_cent_of_a_cohorts_trend_risk_and_half_of_a_small_books():
    found = five_forwards(history(INPUTS, "GBRTENW", "male"), kk.Adaptive())
    assert len(found.contracts) == 5
    assert found.trend_effectiveness > 0.95
    assert 0.4 < found.effectiveness < 0.6
