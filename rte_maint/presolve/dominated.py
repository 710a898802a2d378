"""Removes the starts that another start beats, whatever else runs.

A *free* start has no part in a rule that can bind. If it costs no more at its worst than another
start at its best, any valid schedule can change to it and stay valid, at no loss.
"""

from collections.abc import Callable

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.presolve.reach import MARGIN, Reach
from rte_maint.problem.constraints import NoOverlap
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import Problem


def remove_dominated(
    reach: Reach, terms: MoveTerms, is_protected: Bools, should_stop: Callable[[], bool]
) -> None:
    """`is_protected` is by option, and must hold the baseline's starts: all others are moves."""
    problem, is_binding = reach.problem, reach.binding_limits()
    may_be_needed = ((problem.resource_min > 0) | ~problem.is_only_consumed) & is_binding
    charges = terms.option_charge(problem)
    for index, rules in enumerate(problem.rules_of):
        if should_stop():
            return
        options, is_used = reach.options(index), reach.peak[index] > 0
        rules = [rule for rule in rules if reach.may_bind(rule)]
        if len(options) == 1 or not all(isinstance(rule, NoOverlap) for rule in rules):
            continue
        is_contested = is_binding @ is_used
        for rule in rules:
            assert isinstance(rule, NoOverlap)
            is_contested |= rule.periods & reach.may_run[rule.partner(index)]
        is_free = ~_meets(reach, index, is_contested)
        if is_free.any():
            lowest, highest = _cost_range(problem, options, charges[options])
            best = np.where(is_free, highest, np.inf).argmin()
            is_kept = (lowest < highest[best]) | is_protected[options]
            is_kept |= _meets(reach, index, may_be_needed @ is_used)
            is_kept[best] = True
            reach.keep(index, is_kept)


def _meets(reach: Reach, index: int, periods: Bools) -> Bools:
    """For each of its options: whether it runs in one of these periods."""
    before, span = np.append(0, periods.cumsum()), reach.spans[index]
    return before[span.end.clip(max=len(periods))] > before[span.start.clip(max=len(periods))]


def _cost_range(problem: Problem, options: Ints, charges: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each option can add to the objective, times the periods.

    A list changes its period's excess by no more than its own largest entry above its mean, and by
    no less than its least entry below it.
    """
    lists, of_cell = np.unique(problem.cell_risk[problem.cells_of(options)], return_inverse=True)
    means, ranges = problem.risk_mean[lists], problem.risk_range[lists]
    least = means.copy()
    for at in np.flatnonzero(ranges * (problem.alpha < 1)).tolist():
        first, period = problem.first_risk_value[lists[at]], problem.risk_period[lists[at]]
        least[at] = problem.risk_values[first : first + problem.num_scenarios[period]].min()
    lows = problem.alpha * means + (1 - problem.alpha) * (least - means)
    errors = MARGIN * (abs(means) + ranges)
    places = np.repeat(np.arange(len(options)), problem.option_duration[options])
    lowest, highest = (
        np.bincount(places, costs[of_cell], len(options))
        for costs in (lows - errors, lows + (1 - problem.alpha) * ranges + errors)
    )
    return lowest + (1 - MARGIN) * charges, highest + (1 + MARGIN) * charges
