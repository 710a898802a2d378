import numpy as np
import pytest

from rte_maint.search.kernels.neighbourhoods import MOST_EJECTED
from rte_maint.search.kernels.sweeps import run_sweeps
from rte_maint.search.kernels.trial import set_schedule
from tests.search.support import both_pricings, state_of
from tests.support import load_problem


def knot(size):
    """A tree of exclusions over two periods, and the dearer of its two valid schedules."""
    parents = {child: (child - 1) // 3 for child in range(1, size)}
    starts = [0]
    for parent in parents.values():
        starts.append(1 - starts[parent])
    jobs = {}
    for index, start in enumerate(starts):
        risks = [100 if index == 0 else 1] * 2
        risks[1 - start] = 2
        risk = {str(period): {str(period): [risks[period - 1]]} for period in (1, 2)}
        jobs[f"I{index}"] = {"tmax": 2, "Delta": [1, 1], "workload": {}, "risk": risk}
    pairs = {f"E{child}": [f"I{child}", f"I{parent}", "all"] for child, parent in parents.items()}
    document = {"T": 2, "Scenarios_number": [1, 1], "Quantile": 0.5, "Alpha": 0.5, "Resources": {}}
    document |= {"Seasons": {"all": [1, 2]}, "Interventions": jobs, "Exclusions": pairs}
    return load_problem(document), np.array(starts, dtype=np.int32)


@both_pricings
@pytest.mark.parametrize("size", [2, 5, MOST_EJECTED, MOST_EJECTED + 1])
def test_an_ejection_turns_a_whole_knot_of_exclusions(size, pricing):
    problem, starts = knot(size)
    state = state_of(problem, pricing)
    state.picks, state.num_picks = np.arange(size), size
    state.eject_share, state.recreate_share, state.swap_share = 1, 0, 0
    state.temperature = 1e-3
    state.pair_weight[:] = 1000
    set_schedule(state, starts)
    run_sweeps(state, 200, 200, 1.0, 1.0, 0.0)
    expected = 1 - starts if size <= MOST_EJECTED else starts
    assert state.start[:size].tolist() == expected.tolist()
    assert state.num_violations == 0
