import numpy as np
import pytest

from rte_maint.search.kernels.cooling_schedule import NUM_STEPS, CoolingSchedule, CoolingStep
from rte_maint.search.kernels.sweeps import follow
from rte_maint.search.kernels.trial import set_schedule
from tests.search.support import state_of, stormy
from tests.support import load_problem

RISING = CoolingSchedule.of(lambda done: CoolingStep(1 + done, 1.1, 0.9, 2.0, 0.3, 0.4, 0.5, 0.6))


def test_a_section_of_a_section_lies_within_it():
    section = RISING.section(0.5, 1).section(0.2, 0.6)
    temperatures = [section(done).temperature for done in (0, 1)]
    assert temperatures == pytest.approx([1.6, 1.8], abs=1 / NUM_STEPS)
    assert (RISING(0).temperature, RISING(1).temperature) == (1, 2)


@pytest.mark.parametrize("num_sweeps", [1, 7, 1000])
def test_the_kernel_makes_every_sweep_and_ends_in_the_last_conditions(num_sweeps):
    state = state_of(load_problem(stormy(4, 6, 2)))
    state.picks, state.num_picks = np.arange(4), 4
    set_schedule(state, np.zeros(4, dtype=np.int32))
    follow(state, RISING.table.ravel(), RISING.row(0), RISING.row(1), num_sweeps, 4)
    assert state.num_sweeps == num_sweeps
    assert state.temperature == pytest.approx(2 - 0.5 / num_sweeps, abs=1 / NUM_STEPS)
    settings = state.smoothing, state.smoothed.band, state.ramp, state.clash_step
    assert settings == (0.3, 0.4, 0.5, 0.6)
