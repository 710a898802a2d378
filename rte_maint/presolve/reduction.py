"""What is left of a problem for the solvers."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.presolve.dominated import remove_dominated
from rte_maint.presolve.impossible import NoStartError, remove_impossible
from rte_maint.presolve.reach import Reach
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import is_plainly_infeasible, within_move_limit
from rte_maint.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Reduction:
    """The options keep their numbers. If any schedule is valid, an optimal one is among these."""

    allowed: Bools
    has_rule: Bools | None = None
    """For each rule on a pair: whether it can still bind. None keeps the problem as it is."""
    has_resource: Bools | None = None

    def applied_to(self, problem: Problem) -> Problem:
        """It judges a schedule of the allowed options as the whole problem does."""
        if self.has_rule is None or self.has_resource is None:
            return problem
        columns: dict[str, Any] = {
            name: np.ascontiguousarray(getattr(problem, name)[:, self.has_resource])
            for name in ("resource_min", "resource_max", "loads")
        }
        rules = tuple(itertools.compress(problem.pair_rules, self.has_rule))
        return replace(problem, pair_rules=rules, headcounts=(), firm_resources=(), **columns)


def presolve(
    problem: Problem,
    allowed: Bools,
    terms: MoveTerms,
    given: Iterable[Ints | None] = (),
    should_stop: Callable[[], bool] = lambda: False,
) -> Reduction:
    """The baseline and the `given` schedules keep every start that a valid schedule can have.

    The problem must not be plainly infeasible. One that turns out to be infeasible is left whole,
    for the search for its conflict.
    """
    if problem.grid is not None:
        return Reduction(allowed)
    reach, is_protected = Reach(problem, allowed), np.zeros(problem.num_options, dtype=bool)
    for starts in (problem.baseline, *given):
        if starts is not None:
            is_protected |= problem.option_start == starts[problem.option_intervention]
    try:
        remove_impossible(reach, should_stop)
    except NoStartError:
        return Reduction(allowed)
    remove_dominated(reach, terms, is_protected, should_stop)
    left = within_move_limit(problem, reach.allowed, terms)
    if is_plainly_infeasible(problem, left, terms):
        return Reduction(allowed)
    has_rule = np.array([reach.may_bind(rule) for rule in problem.pair_rules], dtype=bool)
    return Reduction(left, has_rule, reach.binding_limits().sum(axis=0) > 0)
