"""Made-up mortality for demonstrations and tests. It describes no real population."""

import numpy as np

from kappakeep.core.notices import info
from kappakeep.core.public import public
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Range, Surface


@public()
def synthetic_dataset(
    age_range: Range = (60, 89), year_range: Range = (1961, 2020), births: float = 300_000, seed: int = 0
) -> Dataset:
    """Men and women with Gompertz mortality, a falling period index, a cohort wave and Poisson deaths.

    >>> kk.synthetic_dataset(age_range=(50, 99))
    Dataset(male, female, ages 50–99, years 1961–2020)
    """
    generator = np.random.default_rng(seed)
    ages, years = np.arange(age_range[0], age_range[1] + 1), np.arange(year_range[0], year_range[1] + 1)
    x = ages[:, None] - 75.0
    kappa = generator.normal(-0.015, 0.018, len(years)).cumsum()
    born = np.arange(len(ages) + len(years) - 1)
    gamma = 0.05 * np.sin(born / 6) + generator.normal(0, 0.008, len(born))
    cohorts = years - ages[:, None] - (years[0] - ages[-1])
    change = np.exp(-x / 40) / (1 + np.exp(-x / 40)) * 2 * (kappa - kappa.mean()) + gamma[cohorts]
    sizes = births * np.exp(generator.normal(0, 0.01, len(born)).cumsum())[cohorts]

    populations = {}
    for name, rate_at_75, slope in (("male", 0.055, 0.092), ("female", 0.033, 0.108)):
        base = rate_at_75 * np.exp(slope * x)
        exposures = np.round(sizes * np.exp(-base / slope), 2)
        rates = (base / (1 + base) + 0.0003) * np.exp(change)
        populations[name] = Surface(ages, years, generator.poisson(exposures * rates), exposures)
    return Dataset(
        populations, notices=(info("synthetic_data", "Synthetic data: it describes no real population."),)
    )
