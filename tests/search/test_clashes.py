import numpy as np
import pytest

from rte_maint.search.kernels.sweeps import run_sweeps
from rte_maint.search.kernels.trial import set_schedule
from tests.search.support import both_pricings, state_of
from tests.support import load_problem


@both_pricings
@pytest.mark.parametrize("clash_step", [0.0, 1.0])
def test_two_long_interventions_change_order(pricing, clash_step):
    # Only Short at 0 and Long at 4 is valid, as Fixed bars Long from the first period. From Long
    # at 1 and Short at 8, which clash in one period, every shift makes a clash that is no shorter.
    def job(length, tmax):
        return {"tmax": tmax, "Delta": [length] * 12, "workload": {}, "risk": {}}

    document = {"T": 12, "Scenarios_number": [1] * 12, "Quantile": 0.5, "Alpha": 0.5}
    document |= {"Resources": {}, "Seasons": {"all": list(range(1, 13))}}
    document["Interventions"] = {"Long": job(8, 5), "Short": job(4, 9), "Fixed": job(1, 1)}
    document["Exclusions"] = {"A": ["Long", "Short", "all"], "B": ["Long", "Fixed", "all"]}
    problem = load_problem(document)
    state = state_of(problem, pricing)
    state.picks, state.num_picks = np.arange(3), 3
    state.eject_share = state.recreate_share = state.swap_share = 0
    state.temperature, state.clash_step = 1e-3, clash_step
    state.pair_weight[:] = 1000
    set_schedule(state, np.array([1, 8, 0], dtype=np.int32))
    run_sweeps(state, 50, 20, 1.0, 1.0, 0.0)
    assert (state.num_violations == 0) == (clash_step > 0)
    assert clash_step == 0 or state.start[:3].tolist() == [4, 0, 0]
