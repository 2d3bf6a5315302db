"""Cohort effects on data that was split from age groups, which its warning `ungrouped` remembers."""

import numpy as np

from kappakeep.core.arrays import span
from kappakeep.core.notices import Notice, info, warning
from kappakeep.models.adaptive.model import Adaptive
from kappakeep.models.base import Fit


def cohort_notices(fit: Fit) -> list[Notice]:
    split = [age for each in fit.data.notices if each.code == "ungrouped" for age in each.ages]
    if not (split and fit.parameters.cohort and len(ages := np.intersect1d(split, fit.ages))):
        return []
    cause = f"ages {span(ages)} were split from age groups, which hide the differences between years of birth"
    # Its priors keep its cohort effects small where the data shows none, and its values stay near the truth.
    if isinstance(fit.model, Adaptive):
        message = (
            f"The {cause}. The model finds only broad cohort effects there, so do not read γ year by year."
        )
        return [info("broad_cohorts_only", message, ages)]
    message = (
        f"{cause}. This model's cohort effects are therefore not in the data, but come largely from the "
        "splitting. Use the adaptive model, or one with no cohort term."
    )
    return [warning("cohorts_not_in_data", message, ages)]
