"""Tang, Li and Tickle (2022), Table 1 and Figure 3: France at ages 56–95, and the United States to 108."""

from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, fact, near
from validation.inputs import Inputs

_YEARS = (1950, 2018)
_MODELS = {f"HS{variant}": kk.Hermite(variant=variant) for variant in (1, 2, 3, 4)} | {
    "Gompertz": kk.Gompertz()
}
_LOG_LIKELIHOODS = {
    "male": (-100986, -80258, -50664, -18648, -54468),
    "female": (-158050, -107341, -32427, -17801, -73551),
}


def figures(inputs: Inputs) -> Iterator[Figure]:
    for sex, row in _LOG_LIKELIHOODS.items():
        france = inputs.hmd("FRACNP").select(sex, (56, 95), _YEARS)
        for (name, model), published in zip(_MODELS.items(), row, strict=True):
            ours = kk.fit(france, model).diagnostics.log_likelihood
            yield near(f"{name}: log-likelihood, {sex}s", published, ours, by=1)
    yield from _crossover(inputs)


def _crossover(inputs: Inputs) -> Iterator[Figure]:
    sexes = inputs.hmd("USA").select(["male", "female"], (56, 108), _YEARS)
    men, women = (kk.fit(surface, kk.Gompertz()).rates()[:, -1] for surface in sexes.populations.values())
    yield near(
        "Separate Gompertz fits: first age in 2018 with men below women", 104, sexes.ages[men < women][0]
    )
    joint = kk.fit(sexes, kk.Hermite())
    ordered = joint.rates(population="male") >= joint.rates(population="female")
    yield fact("Joint HS4: men are never below women, in any year", ordered.all())
