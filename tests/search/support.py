"""Helpers that the search's tests share."""

import numpy as np

from rte_maint.problem.narrowing import Costs
from rte_maint.search.preparation import set_up
from rte_maint.search.watching import Watch


def prepared(instance, is_smoothed=None, watches_all=False):
    allowed = instance.option_start >= 0
    watch = Watch(instance, allowed)
    if watches_all:
        watch.num_stormy = instance.num_scenarios
    return set_up(Costs.of(instance, allowed), watch, [np.random.default_rng(0)], is_smoothed)


def stormy(count, periods, length, scenarios=40, peak=100.0):
    """Every list peaks in some of the first ten scenarios."""
    rng, starts = np.random.default_rng(0), range(1, periods - length + 2)

    def job():
        risk = {}
        for period in range(1, periods + 1):
            row = rng.random(scenarios) + peak * (np.arange(scenarios) < 10) * (
                rng.random(scenarios) < 0.7
            )
            risk[period] = {s: row.round(2).tolist() for s in starts if s <= period < s + length}
        return {"tmax": len(starts), "Delta": [length] * periods, "workload": {}, "risk": risk}

    document = {"T": periods, "Scenarios_number": [scenarios] * periods, "Quantile": 0.9}
    document |= {"Alpha": 0.5, "Resources": {}, "Seasons": {}, "Exclusions": {}}
    return document | {"Interventions": {f"I{index}": job() for index in range(count)}}
