"""Where a schedule's interventions run, and what the rules say of that."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rte_maint.problem.instance import UNSCHEDULED, Bools, Floats, Instance, Ints, Span


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    kind: str
    """`start`, `window`, `resource_max`, `resource_min`, or the kind of a rule on a pair."""
    name: str
    """The intervention, the resource or the rule."""
    period: int | None
    """Counted from one, as in the files."""
    message: str
    interventions: tuple[str, ...] = ()
    """Those involved. For a resource, its users in that period, the heaviest first."""
    amount: float | None = None
    """How far a workload is past its limit."""

    def __str__(self) -> str:
        return self.message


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


class Placement:
    """The cells in which a schedule runs. Interventions without a possible start have none."""

    def __init__(self, instance: Instance, starts: Ints) -> None:
        self.instance, self.starts = instance, starts
        self.is_placed = (starts >= 0) & (starts < instance.num_starts)
        placed = np.flatnonzero(self.is_placed)
        cells = instance.cells_of(instance.options_of(starts)[placed])
        self.lists = instance.cell_risk[cells]
        self.periods = instance.risk_period[self.lists]
        self.owners = instance.risk_intervention[self.lists]
        self.loads = instance.loads[instance.cell_load[cells]]
        self.usage = np.zeros_like(instance.resource_max)
        np.add.at(self.usage, self.periods, self.loads)
        fields = (field.tolist() for field in instance.spans(placed, starts[placed]))
        self.spans: dict[int, Span] = dict(zip(placed.tolist(), map(Span, *fields), strict=True))

    def start_violations(self) -> Iterator[Violation]:
        instance = self.instance
        for index in np.flatnonzero(~self.is_placed):
            name, start = instance.interventions[index], int(self.starts[index])
            if start == UNSCHEDULED:
                yield Violation("start", name, None, f"{name} has no start", (name,))
            else:
                allowed = f"1..{instance.num_real_starts[index]}"
                message = f"{name} starts at {instance.name_period(start)}, outside {allowed}"
                yield Violation("start", name, start + 1, message, (name,))
