"""What differs between two plans, and what that costs. Every view of a change of plan uses this."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.instance.evaluation import Evaluation, evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan, to_schedule, to_starts
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.year.year import Plan


@dataclass(frozen=True)
class Move:
    """An intervention that starts elsewhere than it did.

    Attributes
    ----------
    name : str
        The intervention.
    before, after : int or None
        Its starts, counted from one. None is put off.
    """

    name: str
    before: int | None
    after: int | None

    def as_dict(self) -> dict[str, Any]:
        return {"name": self.name, "from": self.before, "to": self.after}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A plan beside an earlier one. Both are judged under today's rules and risks.

    Attributes
    ----------
    moves : tuple of Move
        They include the work that is now put off, and the work that returns from that.
    new : dict of str to int or None
        The work that the earlier plan did not know, with its start from one, or None if put off.
    cancelled : dict of str to int
        The work that has left the year, with the start that it had, from one.
    before, after : Evaluation
        Of each plan by itself, as `evaluate` gives it. Cancelled work counts in neither.
    unmoved : Evaluation
        Of the later plan with every move taken back. So it has the new work too, and the work whose
        earlier start is no longer possible stays where it is now.
    num_stuck : int
        How many moves cannot be taken back for that reason.
    """

    moves: tuple[Move, ...]
    new: dict[str, int | None]
    cancelled: dict[str, int]
    before: Evaluation
    after: Evaluation
    unmoved: Evaluation
    num_stuck: int

    @property
    def cost_of_moves(self) -> float:
        """What the moves together add to the total, with the prices of putting off."""
        return self.after.total - self.unmoved.total

    def as_dict(self) -> dict[str, Any]:
        """What the commands' JSON has under `comparison`."""
        return {
            "earlier_objective": self.before.objective,
            "earlier_total": self.before.total,
            "total": self.after.total,
            "cost_of_moves": self.cost_of_moves,
            "new": [{"name": name, "start": start} for name, start in self.new.items()],
            "cancelled": [{"name": name, "start": start} for name, start in self.cancelled.items()],
        }


def compare_plans(instance: Instance, earlier: Plan, starts: Ints) -> Comparison:
    """`starts` are the problem's. Work that has no start in them is neither new nor moved."""
    year, problem = instance.year, instance.problem
    later = to_schedule(instance, starts).tolist()
    old = np.array([earlier.get(name, UNSCHEDULED) for name in instance.interventions])
    is_possible = old < problem.num_real_starts
    own = to_starts(instance, np.where(is_possible | ~problem.is_optional, old, UNSCHEDULED))
    moves, new, unmoved, num_stuck = [], {}, starts.copy(), 0
    for index, name in enumerate(instance.interventions):
        before, after = earlier.get(name), None if later[index] == UNSCHEDULED else later[index]
        if starts[index] == UNSCHEDULED:
            continue
        if before is None and not year.puts_off(earlier, name):
            new[name] = _from_one(after)
        elif before != after:
            moves.append(Move(name, _from_one(before), _from_one(after)))
            if is_possible[index] and own[index] != UNSCHEDULED:
                unmoved[index] = own[index]
            else:
                num_stuck += 1
    cancelled = {name: start + 1 for name, start in earlier.items() if name not in instance.indices}
    before_all = evaluate_starts(instance, own)
    unmoved_all = before_all if np.array_equal(own, unmoved) else evaluate_starts(instance, unmoved)
    after_all = evaluate_starts(instance, starts)
    return Comparison(tuple(moves), new, cancelled, before_all, after_all, unmoved_all, num_stuck)


def new_starts(instance: Instance, starts: Ints, comparison: Comparison | None) -> dict[str, int]:
    """The starts of new work, from one. With no plan to compare, the changes say what is new."""
    plan = to_plan(instance, to_schedule(instance, starts))
    names = instance.year.new if comparison is None else comparison.new
    return {name: plan[name] + 1 for name in names if name in plan}


def _from_one(start: int | None) -> int | None:
    return None if start is None else start + 1
