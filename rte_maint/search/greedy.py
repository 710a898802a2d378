"""Builds a valid schedule in plain NumPy, for when no kernel is at hand."""

from collections.abc import Callable

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.board import Board
from rte_maint.problem.constraints import NoOverlap, PairRule, Span
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.rules import pairs
from rte_maint.problem.rules.pairs import without_lone_violations
from rte_maint.search.layout.workloads import exact_workloads

MOST_STEPS_PER_OPTION = 20
"""After which it gives up, as there may be no valid schedule."""
NOISE = 0.3
TIE_BREAK = 1e-3
"""The weight of the cost, which only decides between equal violations."""
MOVE_PRICE = 0.05
"""Less than any violation, so that an intervention leaves the baseline only to remove one."""


def find_valid(
    board: Board, starts: Ints | None, seed: int, should_stop: Callable[[], bool]
) -> None:
    """`complete` by mean risk, until the board has a schedule from here or from elsewhere."""
    costs = board.problem.option_mean + board.terms.option_price(board.problem)
    complete(
        board, starts, costs, seed, lambda: board.best is not None or should_stop(), "construction"
    )


def complete(
    board: Board,
    starts: Ints | None,
    costs: Floats,
    seed: int,
    should_stop: Callable[[], bool],
    source: str,
) -> Ints:
    """Place what is missing, then move interventions off violated constraints until none is left.

    Each violated constraint gains weight at every step, so that the same steps do not recur.
    `costs` ranks each intervention's options. Returns the last schedule, which may be invalid.
    """
    problem, rng = board.problem, np.random.default_rng(seed % 2**64)
    plan = _Plan(problem, without_lone_violations(problem, board.allowed), costs)
    starts = np.full(problem.num_interventions, UNSCHEDULED) if starts is None else starts
    for intervention in np.flatnonzero(starts != UNSCHEDULED).tolist():
        plan.place(intervention, starts[intervention])
    for intervention in np.argsort(-problem.option_duration[problem.first_option[:-1]]):
        if starts[intervention] == UNSCHEDULED:
            plan.place(intervention, plan.best_start(intervention, rng))

    for step in range(MOST_STEPS_PER_OPTION * problem.num_options):
        culprits = plan.blame()
        if step % len(starts) == 0 or not len(culprits):
            board.offer(plan.starts, source)  # An invalid one may be the closest.
        if not len(culprits) or should_stop():
            break
        intervention = rng.choice(culprits)
        plan.lift(intervention)
        plan.place(intervention, plan.next_start(intervention, rng))
    return plan.starts


class _Plan:
    def __init__(self, problem: Problem, allowed: np.ndarray, costs: Floats) -> None:
        self._problem, self._allowed, self._costs = problem, allowed, costs
        self.starts = np.full(problem.num_interventions, UNSCHEDULED)
        self._usage = np.zeros_like(problem.resource_max)
        self._running = np.zeros((problem.num_interventions, problem.num_periods), dtype=bool)
        workloads = exact_workloads(problem, has_implied_minimums=False)
        self._loads, self._least, self._most = workloads.loads, workloads.least, workloads.most
        self._units = np.abs(self._loads).max(axis=0, initial=1)
        self._weights = np.ones_like(self._usage)
        self._spans: dict[int, Span] = {}
        self._rule_weights = dict.fromkeys(problem.pair_rules, 1.0)
        self._broken: set[PairRule] = set()

    def place(self, intervention: int, start: int) -> None:
        self.starts[intervention] = start
        self._add(intervention, 1)
        self._spans[intervention] = self._problem.spans(intervention, start)
        for rule in self._problem.rules_of[intervention]:
            is_broken = pairs.distance(rule, self._spans) > 0
            (self._broken.add if is_broken else self._broken.discard)(rule)

    def lift(self, intervention: int) -> None:
        self._add(intervention, -1)

    def next_start(self, intervention: int, rng: np.random.Generator) -> int:
        """A broken link may hold only once both have moved, so now and then one moves at random."""
        rules = self._broken.intersection(self._problem.rules_of[intervention])
        if any(not isinstance(rule, NoOverlap) for rule in rules) and rng.random() < NOISE:
            return int(
                rng.choice(np.flatnonzero(self._allowed[self._problem.own_options(intervention)]))
            )
        return self.best_start(intervention, rng)

    def best_start(self, intervention: int, rng: np.random.Generator) -> int:
        """The least weighted violation, and then about the least cost."""
        problem = self._problem
        options = np.arange(*problem.first_option[intervention : intervention + 2])
        cells = problem.cells_of(options)
        periods = problem.cell_period[cells]
        after = self._usage[periods] + self._loads[problem.cell_load[cells]]
        growth = (
            self._violations(after, periods) - self._violations(self._usage, slice(None))[periods]
        )
        prices = (growth * self._weights[periods]).sum(axis=1)
        ranks = self._costs[options].argsort().argsort() / len(options)
        totals = TIE_BREAK * (ranks + rng.random(len(options)) / 10)
        totals += MOVE_PRICE * problem.option_is_move[options]
        totals += np.bincount(problem.cell_option[cells] - options[0], prices, len(options))
        for rule in problem.rules_of[intervention]:
            totals += self._rule_weights[rule] * pairs.distances(
                problem, rule, intervention, self._spans
            )
        return int(np.where(self._allowed[options], totals, np.inf).argmin())

    def blame(self) -> Ints:
        """Raise the weights of violated constraints. Returns who could remove one."""
        is_violated = self._violations(self._usage, slice(None)) > 0
        self._weights += is_violated
        for rule in self._broken:
            self._rule_weights[rule] += 1
        if (self._usage < self._least).any():
            return np.arange(len(self.starts))
        present = np.flatnonzero(self._running[:, is_violated.any(axis=1)].any(axis=1))
        members = [one for rule in self._broken for one in (rule.first, rule.second, *rule.guards)]
        return np.union1d(present, np.array(members, dtype=int))

    def _add(self, intervention: int, sign: int) -> None:
        problem, start = self._problem, self.starts[intervention]
        option = problem.first_option[intervention] + start
        loads = self._loads[problem.cell_load[slice(*problem.first_cell[option : option + 2])]]
        self._usage[start : start + len(loads)] += sign * loads
        self._running[intervention, start : start + len(loads)] = sign > 0

    def _violations(self, usage: Floats, periods: Ints | slice) -> Floats:
        outside = np.maximum(usage - self._most[periods], self._least[periods] - usage)
        return np.where(outside > 0, outside / self._units + 0.1, 0.0)
