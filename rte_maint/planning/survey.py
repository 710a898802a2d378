"""The cost of every start and what blocks it, as arrays: quick enough for all interventions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import EPSILON, Floats, Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import (
    Limit,
    pair_violations,
    start_violations,
    window_violations,
)
from rte_maint.planning.grid_survey import GridSurvey
from rte_maint.planning.obstacles import LimitObstacles, Obstacle, pair_obstacle, window_obstacle
from rte_maint.problem.constraints import StartWindow
from rte_maint.problem.moves import FREE_MOVES, MoveTerms
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.rules.placement import Placement

ROUNDING = 16 * EPSILON
"""Of a start's cost. Equal costs that are summed in another order may differ by this much."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The starts of one intervention, with all others where they are."""

    cost: float
    """How much lower the objective would be without it."""
    changes: Floats
    """(starts,): the objective with each, less the schedule's. The price of putting off counts."""
    obstacles: list[Obstacle]
    """Without the rules that are broken wherever it starts, unless it adds to them."""
    avoidable: set[Limit]
    """The limits that the others break, and that one of its starts would avoid."""
    num_broken_elsewhere: int
    """How many rules the others break, wherever it starts."""


class Survey:
    """`wanted` are the interventions whose outlook may be asked for."""

    def __init__(
        self, instance: Instance, starts: Ints, wanted: Ints, terms: MoveTerms = FREE_MOVES
    ) -> None:
        self._instance, self._starts, problem = instance, starts, instance.problem
        self._charges, self._is_priced = terms.option_charge(problem), terms != FREE_MOVES
        self.placement = placement = Placement(problem, starts)
        self._grid = None if problem.grid is None else GridSurvey(problem.grid, placement, wanted)
        self._list_costs = (
            self._grid.list_costs if self._grid else list_costs(problem, placement, wanted)
        )
        self._windows: dict[int, list[StartWindow]] = defaultdict(list)
        for window in problem.windows:
            self._windows[window.intervention].append(window)
        broken = [
            *start_violations(instance, placement),
            *window_violations(instance, placement.spans),
            *pair_violations(instance, placement.spans, problem.pair_rules),
        ]
        self._num_broken = len(broken)
        self._num_broken_by = Counter(name for one in broken for name in set(one.interventions))

    def outlook(self, index: int) -> Outlook:
        instance, current = self._instance, int(self._starts[index])
        problem = instance.problem
        options = np.arange(*problem.first_option[index : index + 2])
        durations = problem.option_duration[options]
        cells = slice(*problem.first_cell[[options[0], options[-1] + 1]])
        cell_starts = np.repeat(np.arange(len(options)), durations)
        costs = self._charges[options] / instance.num_periods
        costs += np.bincount(cell_starts, self._list_costs[problem.cell_risk[cells]], len(options))
        cost = costs[current] if self.placement.is_placed[index] else 0.0
        changes = np.where(np.abs(costs - cost) > ROUNDING * abs(cost), costs - cost, 0.0)

        own = self.placement.owners == index
        rest = self.placement.usage.copy()
        rest[self.placement.periods[own]] -= self.placement.loads[own]
        limits = LimitObstacles(instance, rest, cells, cell_starts, len(options))
        obstacles = [
            *(window_obstacle(instance, window) for window in self._windows[index]),
            *limits.obstacles,
            *(
                pair_obstacle(instance, self.placement, rule, index)
                for rule in problem.rules_of[index]
            ),
            *(self._grid.obstacles(index) if self._grid else ()),
        ]
        obstacles = [one for one in obstacles if one.blocks.any()]

        name = instance.interventions[index]
        num_elsewhere = self._num_broken - self._num_broken_by[name] + limits.num_broken_anyway
        num_elsewhere += self._grid.count_insecure_anyway(index) if self._grid else 0
        return Outlook(float(cost), changes, obstacles, limits.avoidable, num_elsewhere)

    def summary(self, index: int, outlook: Outlook) -> str:
        """An intervention's outlook in a few sentences."""
        causes: list[list[str]] = [[] for _ in outlook.changes]
        for obstacle in outlook.obstacles:
            for start in np.flatnonzero(obstacle.blocks).tolist():
                causes[start].append(obstacle.words)
        current, changes = int(self._starts[index]), outlook.changes.tolist()
        num_broken = outlook.num_broken_elsewhere
        return answer(self._instance, index, current, changes, causes, num_broken, self._is_priced)


def list_costs(problem: Problem, placement: Placement, wanted: Ints) -> Floats:
    """(risk lists,): for the lists of the wanted interventions, and zero for the rest."""
    is_wanted = np.isin(problem.risk_intervention, wanted)
    costs = np.zeros(problem.num_risk_lists)
    for period, candidates in enumerate(problem.period_risk_lists):
        if not len(lists := candidates[is_wanted[candidates]]):
            continue
        present = placement.lists[placement.periods == period]
        rests = _sums_without_each(problem.centred_matrix(period, present))
        rows = np.full(problem.num_interventions, len(present))
        rows[problem.risk_intervention[present]] = np.arange(len(present))
        rows = rows[problem.risk_intervention[lists]]
        rank = problem.quantile_rank[period]
        totals = rests[rows] + problem.centred_matrix(period, lists)
        added = _excess(totals, rank) - _excess(rests, rank)[rows]
        costs[lists] = problem.alpha * problem.risk_mean[lists] + (1 - problem.alpha) * added
    return costs / problem.num_periods


def _sums_without_each(matrix: Floats) -> Floats:
    """A row for each that is left out, then the sum of all.

    Subtracting a huge row from the total would lose the small ones.
    """
    zeros = np.zeros((1, matrix.shape[1]))
    before = np.vstack([zeros, matrix]).cumsum(axis=0)
    after = np.vstack([zeros, matrix[::-1]]).cumsum(axis=0)[::-1]
    return before + np.vstack([after[1:], zeros])


def _excess(totals: Floats, rank: int) -> Floats:
    return np.partition(totals, -rank, axis=1)[:, -rank].clip(0)


ITEMS_SHOWN = 4
NEGLIGIBLE = 1e-12
"""Of the largest change. A smaller one is rounding."""


def answer(
    instance: Instance,
    index: int,
    current: int,
    changes: Sequence[float],
    blockers: Sequence[Sequence[str]],
    num_broken_elsewhere: int,
    is_priced: bool,
) -> str:
    """`changes` and `blockers` have an entry for each start. `current` counts from zero."""
    noise, is_placed = NEGLIGIBLE * max(map(abs, changes)), 0 <= current < len(changes)
    others = sorted(set(range(len(changes))) - {current}, key=lambda at: (changes[at], at))
    free = [start for start in others if not blockers[start]]

    name, num_real = instance.interventions[index], instance.problem.num_real_starts[index]
    opening = f"{name} starts at {instance.name_period(current)}"
    if is_placed and current == num_real:
        opening = f"{name} is put off"
    elif current == UNSCHEDULED:
        opening = f"{name} has no start"
    elif not is_placed:
        opening += f", outside 1..{num_real}"
    elif blockers[current]:
        opening += f", where it is blocked by {_causes(blockers[current])}"
    if free:
        change = changes[free[0]]
        figure = "total" if is_priced or num_real in (current, free[0]) else "objective"
        effect = f"{'lowers' if change < 0 else 'raises'} the {figure} by {abs(change):.6g}"
        effect = "costs the same" if abs(change) <= noise else effect
        period = instance.name_period(free[0]) if free[0] < num_real else "to put it off"
        sentences = [f"{opening}; its cheapest free alternative is {period}, which {effect}."]
    else:
        sentences = [f"{opening}, and no other start is free."]

    cheaper = [start for start in others if changes[start] < -noise]
    if blocked := [start for start in cheaper if blockers[start]]:
        items = [
            f"{instance.name_start(index, start)} by {_causes(blockers[start])}"
            for start in blocked
        ]
        count = "One cheaper start is" if len(items) == 1 else f"{len(items)} cheaper starts are"
        sentences.append(f"{count} blocked: {_some(items, '; ')}.")
    elif is_placed:
        sentences.append("No cheaper start is blocked." if cheaper else "No start is cheaper.")
    if num_broken_elsewhere:
        rules = "a rule" if num_broken_elsewhere == 1 else f"{num_broken_elsewhere} rules"
        sentences.append(f"Wherever it starts, the other interventions break {rules}.")
    return " ".join(sentences)


def _causes(blockers: Sequence[str]) -> str:
    return _some(list(dict.fromkeys(blockers)), " and ")


def _some(items: list[str], joint: str) -> str:
    rest = len(items) - ITEMS_SHOWN
    return joint.join(items[:ITEMS_SHOWN] + [f"{rest} more"] * (rest > 0))
