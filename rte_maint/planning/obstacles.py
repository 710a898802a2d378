"""The rules that block starts of one intervention, and those among them that resources set."""

from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import RESOURCE_TOLERANCE, Bools, Floats, Instance, Ints
from rte_maint.problem.violations import Limit


@dataclass(frozen=True, eq=False)
class Obstacle:
    """One rule that blocks some starts of an intervention."""

    kind: str
    """As in `Violation`."""
    words: str
    blocks: Bools
    """(starts,)"""
    subject: int | None = None
    """The resource, or the excluded partner."""
    periods: Ints | None = None
    """(starts,): where the resource is furthest past its limit."""
    amounts: Floats | None = None
    """(starts,): how far."""


class LimitObstacles:
    """`rest` is the usage of the others. `cells` are its own, each with one of `starts`."""

    def __init__(
        self, instance: Instance, rest: Floats, cells: slice, starts: Ints, num_starts: int
    ) -> None:
        self._instance, self._starts, self._num_starts = instance, starts, num_starts
        self._periods = instance.risk_period[instance.cell_risk[cells]]
        self.obstacles: list[Obstacle] = []
        self.mendable: set[Limit] = set()
        self.num_broken_anyway = 0

        rows = instance.cell_load[cells]
        used = np.flatnonzero(instance.loads[np.unique(rows)].any(axis=0)).tolist()
        for kind, sign, limits in (
            ("resource_max", 1, instance.resource_max),
            ("resource_min", -1, instance.resource_min),
        ):
            overruns = sign * (rest - limits)
            self.num_broken_anyway += int((overruns > RESOURCE_TOLERANCE).sum())
            for resource in used:
                loads = sign * instance.loads[rows, resource]
                self._add(kind, resource, overruns[:, resource], loads)
        self.num_broken_anyway -= len(self.mendable)

    def _add(self, kind: str, resource: int, overruns: Floats, loads: Floats) -> None:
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
        mendable = periods[is_broken[periods] & ~is_broken_anyway]
        self.mendable.update((kind, resource, period) for period in mendable.tolist())
        is_maximum = kind == "resource_max"
        amounts *= breaks & (~is_broken_anyway | (is_maximum & (added != 0)))
        worst, name = amounts.max(axis=1), self._instance.resources[resource]
        words = name if is_maximum else f"the minimum of {name}"
        self.obstacles.append(
            Obstacle(kind, words, worst > 0, resource, periods[amounts.argmax(axis=1)], worst)
        )
