import numpy as np
import pytest

import kappakeep as kk
from kappakeep.evaluation.backtesting import running
from kappakeep.evaluation.backtesting.running import backtest
from tests.support.models import SMALL_MODELS
from tests.support.surfaces import changed

FORECASTING = [model for model in SMALL_MODELS if "forecast" in model.supports]
RECALIBRATIONS = [(model, None) for model in FORECASTING]
RECALIBRATIONS += [(model, ("kappa",)) for model in FORECASTING if "index" in model.supports]


@pytest.mark.parametrize(("model", "keep"), RECALIBRATIONS, ids=lambda each: getattr(each, "type", None))
def test_changing_data_after_an_origin_leaves_its_forecast_bit_identical(model, keep, monkeypatch):
    data = kk.synthetic_dataset((65, 79), (1989, 2010)).select(None if model.joint else "male")
    later = data.years > 2006
    altered = kk.Dataset(
        {
            name: changed(
                surface,
                deaths=np.where(later, surface.deaths[::-1], surface.deaths),
                exposures=np.where(later, 2 * surface.exposures, surface.exposures),
            )
            for name, surface in data.populations.items()
        }
    )
    made, score = [], running.score

    def recorded(prediction, observed, options):
        if observed.years[0] == 2007:
            made.append({name: np.asarray(value).tolist() for name, value in vars(prediction).items()})
        return score(prediction, observed, options)

    monkeypatch.setattr(running, "score", recorded)
    # An index, or a filter's one pass, also takes in a year before the origin, and one after it.
    origins = (2005, 2007) if keep or model.sequential else (2006, 2006)
    options = {
        "origin_range": origins,
        "horizon": 2,
        "keep": keep,
        "jump_off": "observed",
        "simulations": 200,
    }
    before, after = (backtest(each, [model], **options).models[0] for each in (data, altered))
    assert not before.failures
    assert len(made) == 2 * len(data.populations)
    assert made[: len(made) // 2] == made[len(made) // 2 :]
    assert after.by_origin[2006].rmse_log > 5 * before.by_origin[2006].rmse_log
