"""Removes the starts that no valid schedule has."""

from collections.abc import Callable

import numpy as np

from rte_maint.basics.arrays import Bools, Floats
from rte_maint.presolve.reach import MARGIN, Reach
from rte_maint.problem.constraints import NoOverlap, PairRule
from rte_maint.problem.rules.capacity import resource_limits


class NoStartError(Exception):
    """An intervention has none left."""


def remove_impossible(reach: Reach, should_stop: Callable[[], bool]) -> None:
    problem = reach.problem
    limits = np.where(problem.is_only_consumed, resource_limits(problem)[1], np.inf)
    rules = [rule for rule in problem.pair_rules if not rule.guards and rule.first != rule.second]
    changed, earlier_room = set(range(problem.num_interventions)), np.full_like(limits, np.nan)

    def keep(index: int, is_kept: Bools) -> None:
        if not is_kept.any():
            raise NoStartError
        if reach.keep(index, is_kept):
            changed.add(index)

    while changed:
        news, sure = changed.copy(), list(reach.sure)
        changed.clear()
        usage = np.zeros_like(limits)
        for periods, loads in sure:
            usage[periods] += loads
        room = limits - usage + MARGIN * (abs(usage) + abs(limits))
        is_new, earlier_room = room != earlier_room, room
        tightest = np.where(is_new, room, np.inf).min(axis=0)
        for index in np.flatnonzero((reach.peak > tightest).any(axis=1)).tolist():
            if should_stop():
                return
            own_room = room.copy()
            own_room[sure[index][0]] += sure[index][1]
            keep(index, _fitting(reach, index, own_room, reach.peak[index] > tightest))
        for rule in rules:
            if should_stop():
                return
            has_news = any(one in news or one in changed for one in (rule.first, rule.second))
            if has_news and _may_rule_out(reach, rule):
                holds = rule.table(reach.spans[rule.first], reach.spans[rule.second]) == 0
                keep(rule.first, holds.any(axis=1))
                keep(rule.second, holds.any(axis=0))
        rules.reverse()


def _fitting(reach: Reach, index: int, room: Floats, is_tight: Bools) -> Bools:
    """For each of its options: whether it fits beside the work that is sure to run."""
    places, periods, rows = reach.cells(index)
    fits = np.ones(len(reach.options(index)), dtype=bool)
    for resource in np.flatnonzero(is_tight):
        fits[places[reach.problem.loads[rows, resource] > room[periods, resource]]] = False
    return fits


def _may_rule_out(reach: Reach, rule: PairRule) -> bool:
    """To meet all the runs of another, a run must reach from the first end to the last start."""
    if not isinstance(rule, NoOverlap):
        return True
    one, other = reach.spans[rule.first], reach.spans[rule.second]
    return reach.may_bind(rule) and any(
        ((ours.start < theirs.end.min()) & (ours.end > theirs.start[-1])).any()
        for ours, theirs in ((one, other), (other, one))
    )
