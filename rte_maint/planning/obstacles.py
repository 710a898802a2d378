"""The rules that block starts of one intervention, while all others stay where they are."""

from dataclasses import dataclass

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import Limit
from rte_maint.problem.constraints import PairRule, StartWindow
from rte_maint.problem.problem import RESOURCE_TOLERANCE
from rte_maint.problem.rules import pairs
from rte_maint.problem.rules.placement import Placement
from rte_maint.year.changes import Window


@dataclass(frozen=True, eq=False)
class Obstacle:
    """One rule that blocks some starts of an intervention."""

    kind: str
    """As in `Violation`."""
    words: str
    blocks: Bools
    """(starts,)"""
    subject: int | None = None
    """The resource, or the other of a pair."""
    periods: Ints | None = None
    """(starts,): where the resource is furthest past its limit."""
    amounts: Floats | None = None
    """(starts,): how far."""
    noun: str = ""
    """What a window, or the rule on a pair, is called."""


def window_obstacle(instance: Instance, window: StartWindow) -> Obstacle:
    blocks = window.distance(instance.problem.spans(window.intervention)) > 0
    origin = instance.origins[window.origin]
    is_pin = isinstance(origin, Window) and origin.is_pin
    return Obstacle("window", origin.source, blocks, noun="its pin" if is_pin else origin.noun)


def pair_obstacle(
    instance: Instance, placement: Placement, constraint: PairRule, index: int
) -> Obstacle:
    """A rule that ties it to no partner is named by the place where it is written."""
    rule, partner = instance.rule_of(constraint), constraint.partner(index)
    blocks = pairs.distances(instance.problem, constraint, index, placement.spans) > 0
    if partner == index or index in constraint.guards:
        return Obstacle(rule.kind, rule.source, blocks)
    noun = rule.noun or rule.kind
    return Obstacle(
        rule.kind, f"the {noun} with {instance.interventions[partner]}", blocks, partner, noun=noun
    )


class LimitObstacles:
    """The limits that block starts of one intervention.

    `rest` is the usage of the others. `cells` are its own, each with one of `starts`.
    """

    def __init__(
        self, instance: Instance, rest: Floats, cells: slice, starts: Ints, num_starts: int
    ) -> None:
        problem = instance.problem
        self._instance, self._starts, self._num_starts = instance, starts, num_starts
        self._periods = problem.risk_period[problem.cell_risk[cells]]
        self.obstacles: list[Obstacle] = []
        self.avoidable: set[Limit] = set()
        self.num_broken_anyway = 0

        rows = problem.cell_load[cells]
        used = np.flatnonzero(problem.loads[np.unique(rows)].any(axis=0)).tolist()
        for side, sign, limits in (
            ("max", 1, problem.resource_max),
            ("min", -1, problem.resource_min),
        ):
            overruns = sign * (rest - limits)
            self.num_broken_anyway += int((overruns > RESOURCE_TOLERANCE).sum())
            for resource in used:
                loads = sign * problem.loads[rows, resource]
                self._add(side, resource, overruns[:, resource], loads)
        self.num_broken_anyway -= len(self.avoidable)

    def _add(self, side: str, resource: int, overruns: Floats, loads: Floats) -> None:
        """`overruns` is how far the others are past the limit, and `loads` what each cell adds."""
        is_broken = overruns > RESOURCE_TOLERANCE
        is_at_risk = is_broken.copy()
        is_at_risk[self._periods[overruns[self._periods] + loads > RESOURCE_TOLERANCE]] = True
        if not len(periods := np.flatnonzero(is_at_risk)):
            return
        cells = is_at_risk[self._periods]
        added = np.zeros((self._num_starts, len(periods)))
        added[self._starts[cells], (is_at_risk.cumsum() - 1)[self._periods[cells]]] = loads[cells]
        amounts = overruns[periods] + added
        breaks = amounts > RESOURCE_TOLERANCE

        is_broken_anyway = is_broken[periods] & breaks.all(axis=0)
        avoidable = periods[is_broken[periods] & ~is_broken_anyway]
        self.avoidable.update((side, resource, period) for period in avoidable.tolist())
        is_maximum, kind = side == "max", f"resource_{side}"
        amounts *= breaks & (~is_broken_anyway | (is_maximum & (added != 0)))
        worst = amounts.max(axis=1)
        if rule := self._instance.rule_counted_by(resource):
            self.obstacles.append(Obstacle(rule.kind, rule.source, worst > 0))
            return
        name = self._instance.resources[resource]
        words = name if is_maximum else f"the minimum of {name}"
        self.obstacles.append(
            Obstacle(kind, words, worst > 0, resource, periods[amounts.argmax(axis=1)], worst)
        )
