import math
import time

import numpy as np
import pytest

from rte_maint import Observer, read_instance
from rte_maint.options import Options
from rte_maint.run import state as state_module
from rte_maint.run.state import RunState
from tests.support import TINY


class Watcher(Observer):
    def __init__(self):
        self.seen = []

    def on_progress(self, progress):
        self.seen.append((progress.bound, progress.bound_source))


def open_state(observer):
    instance = read_instance(TINY)
    return RunState(instance, Options(), instance.option_start >= 0, observer, time.perf_counter())


def test_the_history_keeps_the_last_bound_of_each_source(monkeypatch):
    monkeypatch.setattr(state_module, "HISTORY_SECONDS", math.inf)
    state = open_state(watcher := Watcher())
    bounds = [(0, "mean risk"), (1, "cuts"), (2, "cuts"), (3, "cuts"), (4, "branch and bound")]
    for bound in bounds:
        state.prove(*bound)
    assert watcher.seen == bounds
    state.prove(4, "a tie")
    result = state.result(None)
    kept = [(point.bound, point.bound_source) for point in result.history[:-1]]
    assert kept == [bounds[0], bounds[3], bounds[4]]
    assert result.statistics["bound_source"] == "branch and bound"


@pytest.mark.parametrize("bound", [99.0, math.inf])
def test_a_dropped_bound_has_no_source(bound):
    state = open_state(Observer())
    state.prove(bound, "cuts")
    state.offer(np.array([0, 3, 2]), "search")
    result = state.result(None)
    assert "bound_source" not in result.statistics
    assert {point.bound_source for point in result.history} == {None}
    assert result.history[-1].objective_source == "search"
