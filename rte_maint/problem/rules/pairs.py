"""Checks the rules on pairs. `spans` has the run of each intervention that is placed."""

from collections.abc import Mapping

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.problem.constraints import NoOverlap, PairRule, Span
from rte_maint.problem.problem import Problem


def distance(rule: PairRule, spans: Mapping[int, Span]) -> int:
    """How far the rule is broken. It is not while one of those that it depends on is unplaced."""
    if rule.first not in spans or rule.second not in spans:
        return 0
    if not all(guard in spans and spans[guard].is_deferred for guard in rule.guards):
        return 0
    return int(rule.distance(spans[rule.first], spans[rule.second]))


def count_violations(problem: Problem, spans: Mapping[int, Span]) -> int:
    """An exclusion counts once for each period in which it is broken, and any other rule once."""
    return sum(
        off if isinstance(rule, NoOverlap) else 1
        for rule in problem.pair_rules
        if (off := distance(rule, spans))
    )


def distances(problem: Problem, rule: PairRule, index: int, spans: Mapping[int, Span]) -> Ints:
    """`distance` for each start of one intervention, while the others stay where they are."""
    own = problem.spans(index)
    runs = [
        own if one == index else spans.get(one) for one in (rule.first, rule.second, *rule.guards)
    ]
    known = [run for run in runs if run is not None]
    if len(known) < len(runs):
        return 0 * own.start
    found = rule.distance(*known[:2])
    for guard in known[2:]:
        found = found * guard.is_deferred
    return found


def without_lone_violations(problem: Problem, allowed: Bools) -> Bools:
    """`allowed` less the options that break a rule by themselves, where any others are left."""
    allowed = allowed.copy()
    for rule in problem.pair_rules:
        if rule.first == rule.second:
            own = problem.own_options(rule.first)
            if (kept := allowed[own] & (distances(problem, rule, rule.first, {}) == 0)).any():
                allowed[own] = kept
    return allowed
