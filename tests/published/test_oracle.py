"""An independent solver's index chains and Renshaw–Haberman optima."""

import pytest
from pydantic import TypeAdapter

import kappakeep as kk
from kappakeep.models.registry import AnyModel
from tests.support.real_data import INPUTS, hmd, needs_real_data, reference
from validation.mok import yearly_fits

pytestmark = needs_real_data


@pytest.mark.parametrize("number", range(7))
def test_the_independent_solvers_chains(number):
    chain = reference("oracle.json")["index_chains"][number]
    model = TypeAdapter(AnyModel).validate_python({"type": chain["model"]})
    first, *_, last = yearly_fits(INPUTS, model, tuple(chain["keep"]))
    assert first.diagnostics.log_likelihood == pytest.approx(chain["base_log_likelihood"], abs=0.05)
    assert last.diagnostics.log_likelihood == pytest.approx(chain["final_log_likelihood"], abs=0.05)
    assert last.parameters.period["kappa"][-1] == pytest.approx(chain["final_kappa"], abs=0.01)


@pytest.mark.parametrize("number", range(20))
def test_the_independent_solvers_renshaw_haberman_optima(number):
    case = reference("oracle.json")["renshaw_haberman_log_likelihoods"][number]
    data = hmd(case["country"]).select(case["population"], case["age_range"], case["year_range"])
    default = kk.fit(data, kk.RenshawHaberman()).diagnostics.log_likelihood
    assert default == pytest.approx(case["from_lee_carter_start"], abs=0.05)
    # The first start is among the 16, so they need only be run where it is not already the best known.
    if case["best_known"] > case["from_lee_carter_start"]:
        assert (
            kk.fit(data, kk.RenshawHaberman(starts=16)).diagnostics.log_likelihood
            >= case["best_known"] - 0.05
        )
