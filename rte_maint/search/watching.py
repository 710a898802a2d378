"""Chooses the scenarios that the search follows in each period.

Where risk lies in a few stormy scenarios, the calm ones never come near the quantile. Take each
list's highest calm entry, and its coefficient in the trimmed cut on the stormy scenarios. Whenever
the first add up to at most zero, or to at most the second, the calm scenarios do not affect the
excess. They are left out where nearly every schedule is such, until the best schedule is not.
"""

import numpy as np

from rte_maint.compiled.lanes import padded
from rte_maint.problem.instance import Bools, Floats, Instance, Ints
from rte_maint.quantile.inequalities import quantile_of
from rte_maint.state.board import Scored

CONFIDENCE = 1.5
"""In standard deviations over random schedules. The two conditions are far from necessary."""
LEAST_SAVING = 0.25


def watched_scenarios(instance: Instance, allowed: Bools) -> list[Ints]:
    counts = np.add.reduceat(allowed, instance.first_option[:-1])
    shares = allowed / np.maximum(counts, 1)[instance.option_intervention]
    chances = np.bincount(instance.cell_risk, shares[instance.cell_option], instance.num_risk_lists)
    return [
        _watched(instance, period, lists, chances[lists].clip(0, 1))
        for period, lists in enumerate(instance.varying_lists(allowed))
    ]


def widen(watched: list[Ints], instance: Instance, schedule: Scored) -> bool:
    """Watch all scenarios wherever the others affect this schedule. Returns whether any do."""
    lists = instance.cell_risk[instance.cells_of(instance.options_of(schedule.starts))]
    periods, is_widened = instance.risk_period[lists], False
    for period, scenarios in enumerate(watched):
        quantile = schedule.evaluation.period_quantile[period]
        is_partial = len(scenarios) < instance.num_scenarios[period]
        if is_partial and quantile > schedule.evaluation.period_mean[period]:
            totals = instance.risk_matrix(period, lists[periods == period]).sum(axis=0)
            if quantile_of(totals[scenarios], instance.quantile_rank[period]) < quantile:
                watched[period], is_widened = np.arange(len(totals)), True
    return is_widened


def _watched(instance: Instance, period: int, lists: Ints, chances: Floats) -> Ints:
    count, rank = int(instance.num_scenarios[period]), int(instance.quantile_rank[period])
    most = int((1 - LEAST_SAVING) * padded(count))
    if padded(rank) > most or rank >= count or not len(lists):
        return np.arange(count)
    columns = instance.centred_matrix(period, lists)
    totals = chances @ columns
    order = np.argsort(-totals)
    num_stormy = rank + int(np.diff(totals[order])[rank - 1 : most].argmin())
    if (size := padded(num_stormy)) > most:
        return np.arange(count)
    calm = columns[:, order[size:]].max(axis=1)
    trimmed = np.sort(columns[:, order[:num_stormy]])[:, : num_stormy - rank + 1].mean(axis=1)
    for margins in (-calm, trimmed - calm):
        if chances @ margins > CONFIDENCE * np.sqrt(chances * (1 - chances) @ margins**2):
            return order[:size]
    return np.arange(count)
