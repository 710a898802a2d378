"""The conflict, where links cannot fit. It needs no solver, however large the problem is."""

from collections.abc import Sequence

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.milp.diagnosis.conflict import delete_spare
from rte_maint.milp.diagnosis.demands import list_restrictions
from rte_maint.problem.constraints import Precedence
from rte_maint.problem.demands import Demand, InfeasibleSet, PairDemand
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules import pairs
from rte_maint.problem.rules.chains import Chains, precedences


def chain_conflict(problem: Problem, pinned: Bools, deadline: float) -> InfeasibleSet | None:
    """The links of one cycle or chain, with the windows, pins and blackouts that leave it no room.

    It is None if the links fit, or if some intervention has no start even without them.
    """
    restrictions = list_restrictions(problem, pinned) | _blackouts(problem)
    demands, forbidden = list(restrictions), list(restrictions.values())

    def allowed_by(items: Ints) -> Bools:
        allowed = np.ones(problem.num_options, dtype=bool)
        for item in items.tolist():
            allowed[forbidden[item]] = False
        return allowed

    def is_stuck(links: Sequence[Precedence], items: Ints) -> bool:
        return not Chains(problem, allowed_by(items), links).fit

    items = np.arange(len(demands))
    allowed = allowed_by(items)
    chains = Chains(problem, allowed, precedences(problem))
    if chains.fit or not np.logical_or.reduceat(allowed, problem.first_option[:-1]).all():
        return None
    links = chains.culprits(is_cycle_enough=True)
    links = links if is_stuck(links, items) else chains.culprits()
    if is_stuck(links, items[:0]):
        items = items[:0]
    *_, items = delete_spare(items, lambda some: is_stuck(links, some), deadline)
    numbers = {rule: number for number, rule in enumerate(problem.pair_rules)}
    found = [PairDemand(numbers[link], None) for link in links]
    return InfeasibleSet((*found, *(demands[item] for item in items.tolist())))


def _blackouts(problem: Problem) -> dict[Demand, Ints]:
    """Each rule on one intervention alone, with the options that it forbids."""
    return {
        PairDemand(number, None): problem.first_option[rule.first]
        + np.flatnonzero(pairs.distances(problem, rule, rule.first, {}))
        for number, rule in enumerate(problem.pair_rules)
        if rule.first == rule.second
    }
