"""Wang, Pantelous and Vahid (2021), Figure 8: men in five eurozone countries, ages 0–89, 1959–2008."""

from collections.abc import Iterator

import kappakeep as kk
from validation.figure import Figure, fact
from validation.inputs import Inputs

_GROUPS = (("FRACNP", "DEUTW", "BEL"), ("ITA", "ESP"))


def figures(inputs: Inputs) -> Iterator[Figure]:
    men = {name: inputs.hmd(name).surface("male").select((0, 89), (1959, 2008)) for name in sum(_GROUPS, ())}
    found = kk.cluster(kk.Dataset(men)).groups
    yield fact("France, West Germany and Belgium form one group; Italy and Spain the other", found == _GROUPS)
