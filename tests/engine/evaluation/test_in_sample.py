import numpy as np
import pytest

import kappakeep as kk
from kappakeep.evaluation.in_sample import fit_measures
from tests.support.surfaces import changed, men


def test_measures_are_the_papers_sums():
    surface = men((58, 79))
    fit = kk.fit(surface, kk.LeeCarter())
    result = fit_measures(fit)
    assert list(result.by_age_band) == ["58-59", "60-69", "70-79"]
    for measures, rows in (
        (result.measures, slice(None)),
        (result.by_age[61], slice(3, 4)),
        (result.by_age_band["60-69"], slice(2, 12)),
    ):
        m, fitted = surface.rates[rows], fit.rates()[rows]
        assert vars(measures) == pytest.approx(
            {
                "cells": m.size,
                "mape": np.abs(fitted / m - 1).mean(),
                "sse": ((m - fitted) ** 2).sum(),
                "ssel": (np.log(m / fitted) ** 2).sum(),
                "sape": np.abs(fitted / m - 1).sum(),
                "sapel": np.abs(np.log(m / fitted) / np.log(m)).sum(),
            }
        )


def test_a_zero_counts_only_in_squared_errors_and_a_missing_cell_nowhere():
    surface = men()
    deaths = surface.deaths.copy()
    deaths[0, 3], deaths[0, 4], deaths[-1, 5] = 0, np.nan, surface.exposures[-1, 5]
    fit = kk.fit(changed(surface, deaths=deaths), kk.CBD())
    result = fit_measures(fit, age_bands=[(60, 60), (60, 79)])
    first, errors = result.by_age_band["60-60"], deaths[0] / surface.exposures[0] - fit.rates()[0]
    assert (first.cells, first.sse) == pytest.approx((29, np.nansum(errors**2)))
    assert first.mape == pytest.approx(first.sape / 28)
    assert result.measures.mape == pytest.approx(fit.diagnostics.mape)
    assert np.isfinite(list(vars(result.measures).values())).all()
    assert "no deaths" in result.notes[-1]


@pytest.mark.parametrize("band", [(59, 70), (70, 80), (70, 65)])
def test_a_band_must_lie_within_the_ages(band):
    with pytest.raises(kk.InputError, match="ages 60–79"):
        fit_measures(kk.fit(men(), kk.CBD()), [band])
