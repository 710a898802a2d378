"""The cost of every start and what blocks it, as arrays: quick enough for all interventions."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.planning.costs import list_costs
from rte_maint.planning.obstacles import LimitObstacles, Obstacle
from rte_maint.planning.wording import answer
from rte_maint.problem.instance import EPSILON, Exclusion, Floats, Instance, Ints, offsets
from rte_maint.problem.terms import StartWindow
from rte_maint.problem.violations import Limit, Placement, window_violations

ROUNDING = 16 * EPSILON
"""Of a start's cost. Equal costs that are summed in another order may differ by this much."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The starts of one intervention, with all others where they are."""

    changes: Floats
    """(starts,): the objective with each, less the schedule's."""
    obstacles: list[Obstacle]
    """Without the rules that are broken wherever it starts, unless it adds to them."""
    mendable: set[Limit]
    """The limits that the others break, and that one of its starts would mend."""
    summary: str


class Survey:
    """`wanted` are the interventions whose outlook may be asked for."""

    def __init__(self, instance: Instance, starts: Ints, wanted: Ints) -> None:
        self._instance, self._starts = instance, starts
        self.placement = placement = Placement(instance, starts)
        self._list_costs = list_costs(instance, placement, wanted)
        self._windows: dict[int, list[StartWindow]] = defaultdict(list)
        for window in instance.terms.windows:
            self._windows[window.intervention].append(window)
        self.exclusions: dict[int, list[Exclusion]] = defaultdict(list)
        for rule in instance.exclusions:
            for index in {rule.first, rule.second}:
                self.exclusions[index].append(rule)
        broken = [
            *placement.start_violations(),
            *window_violations(instance, starts),
            *placement.exclusion_violations(instance.exclusions),
        ]
        self._num_broken = len(broken)
        self._num_broken_by = Counter(name for one in broken for name in set(one.interventions))

    def outlook(self, index: int) -> Outlook:
        instance, current = self._instance, int(self._starts[index])
        options = np.arange(*instance.first_option[index : index + 2])
        durations = instance.option_duration[options]
        cells = slice(*instance.first_cell[[options[0], options[-1] + 1]])
        cell_starts = np.repeat(np.arange(len(options)), durations)
        costs = np.bincount(cell_starts, self._list_costs[instance.cell_risk[cells]], len(options))
        cost = costs[current] if self.placement.is_placed[index] else 0.0
        changes = np.where(np.abs(costs - cost) > ROUNDING * abs(cost), costs - cost, 0.0)

        own = self.placement.owners == index
        rest = self.placement.usage.copy()
        rest[self.placement.periods[own]] -= self.placement.loads[own]
        limits = LimitObstacles(instance, rest, cells, cell_starts, len(options))
        obstacles = [
            *self._window_obstacles(index, len(options)),
            *limits.obstacles,
            *self._exclusion_obstacles(index, durations),
        ]
        obstacles = [one for one in obstacles if one.blocks.any()]

        causes: list[list[str]] = [[] for _ in options]
        for obstacle in obstacles:
            for start in np.flatnonzero(obstacle.blocks).tolist():
                causes[start].append(obstacle.words)
        name = instance.interventions[index]
        num_elsewhere = self._num_broken - self._num_broken_by[name] + limits.num_broken_anyway
        summary = answer(instance, name, current, changes.tolist(), causes, num_elsewhere)
        return Outlook(changes, obstacles, limits.mendable, summary)

    def _window_obstacles(self, index: int, num_starts: int) -> Iterator[Obstacle]:
        starts = np.arange(num_starts)
        for window in self._windows[index]:
            is_outside = (starts < window.earliest) | (starts > window.latest)
            yield Obstacle("window", window.source, is_outside)

    def _exclusion_obstacles(self, index: int, durations: Ints) -> Iterator[Obstacle]:
        instance, starts = self._instance, np.arange(len(durations))
        for rule in self.exclusions[index]:
            partner = rule.second if rule.first == index else rule.first
            name, is_closed = "itself", instance.seasons[rule.season]
            if partner != index:
                name = instance.interventions[partner]
                is_closed = is_closed & self.placement.runs[partner]
            num_closed = offsets(is_closed.astype(np.int64))
            blocks = num_closed[starts + durations] > num_closed[starts]
            yield Obstacle("exclusion", f"the exclusion with {name}", blocks, partner)
