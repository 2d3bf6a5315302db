"""What a posterior should not be trusted for, in plain words."""

import numpy as np

from kappakeep.core.arrays import listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.dataset import Dataset
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.models.diagnostics import Diagnostics

MOST_R_HAT, FEWEST_EFFECTIVE = 1.01, 400
"""The thresholds of Vehtari et al. (2021)."""

# A departure then takes over 34 years to halve.
_SLOW_PERSISTENCE = 0.98
# K grows with the number of ages, and the paper set the priors of its variances for 90.
_FEW_AGES = 60
_LARGE_PRIOR_SHARE = 0.2
_OFTEN = 0.25


def mixing_notices(diagnostics: Diagnostics) -> list[Notice]:
    if diagnostics.converged:
        return []
    return [
        warning(
            "chains_not_mixed",
            f"the chains have not mixed, so do not rely on these results. R-hat is "
            f"{diagnostics.r_hat:.3f} and should be below {MOST_R_HAT}; the effective sample size is "
            f"{diagnostics.effective_sample_size:.0f} and should be above {FEWEST_EFFECTIVE}. Fit again with "
            "several times as many draws. If R-hat stays high, the data supports more than one set of "
            "factors: take in more years, change the ages or the populations, or use a simpler model.",
        )
    ]


def dynamics_notices(data: Dataset, draws: State) -> list[Notice]:
    notices = []
    own = zip(data.populations, np.median(draws.persistence[:, 1:], axis=0), strict=False)
    if slow := [f"'{name}' ({xi:.3f})" for name, xi in own if xi > _SLOW_PERSISTENCE]:
        notices.append(
            info(
                "slow_convergence",
                f"The persistence ξ of the own factor is near 1 for {listed(slow)}, so the populations' "
                "rates can go on moving apart for many decades before their ratios settle.",
            )
        )
    stochastic = draws.variances.shape[1] > draws.persistence.shape[1]
    if stochastic and len(data.ages) < _FEW_AGES:
        change = 100 * np.sqrt(np.median(draws.variances[:, -1])) / len(data.ages)
        notices.append(
            warning(
                "drift_prior_too_wide",
                f"the prior on the drift's volatility suits about 90 ages. On {len(data.ages)} it lets "
                f"the yearly rate of improvement move by {change:.2f} percentage points a year, so long-term "
                "intervals may be far too wide. Fit more ages, or use a fixed drift.",
            )
        )
    return notices


def trend_notices(data: Dataset, draws: State) -> list[Notice]:
    sizes = np.linalg.norm(draws.loadings, axis=2) * np.linalg.norm(draws.factors, axis=2)
    shares = zip(data.populations, (sizes[:, 1:] > sizes[:, :1]).mean(axis=0), strict=False)
    if not (larger := [f"'{name}'" for name, share in shares if share > _OFTEN]):
        return []
    return [
        warning(
            "own_factor_dominates",
            f"for {listed(larger)} the own factor may carry more of the change in mortality than the "
            "common one. An own factor's trend fades in a forecast, so compare with bayesian-lee-carter on "
            "each population alone.",
        )
    ]


def noise_notices(problem: Problem, draws: State) -> list[Notice]:
    # The posterior mean of a variance is (scale + squares/2) / (shape + count/2 − 1).
    shares = priors.SCALE / (draws.noise.mean(axis=0) * (priors.SHAPE + problem.counts / 2 - 1))
    if shares.max() < _LARGE_PRIOR_SHARE:
        return []
    return [
        info(
            "prior_noise",
            f"The prior supplies up to {min(shares.max(), 1):.0%} of the variance of the observation error, "
            "which widens the credible intervals. More ages or years would lessen that.",
        )
    ]
