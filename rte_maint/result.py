"""What a run gives back, and what it tells while it lasts."""

from dataclasses import dataclass, field
from typing import Any

from rte_maint.problem.evaluation import Evaluation
from rte_maint.problem.instance import Ints

STOP_REASONS = {
    "optimal": "the schedule is proven optimal",
    "infeasible": "no schedule can be valid",
    "gap": "the gap is as small as asked",
    "first_valid": "at the first valid schedule, as asked",
    "stagnation": "no better schedule came within the stagnation time",
    "iterations": "the iterations are spent",
    "time_limit": "the time limit was reached",
    "time_limit_while_reading": "the time limit was reached while reading the instance",
    "interrupted": "it was interrupted",
    "finished": "the method has nothing more to try",
    "error": "a worker process failed",
}
"""Why a run may end, each with its words in the summary."""


@dataclass(frozen=True)
class Progress:
    """The state of a run at one time. What is not known is None."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    objective_source: str | None = field(default=None, compare=False)
    """What found the best schedule, in plain words."""
    bound_source: str | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What is not known is None."""

    status: str
    """`optimal`, `feasible`, `infeasible` or `unknown`."""
    stop_reason: str | None = None
    """One of `STOP_REASONS`."""
    objective: float | None = None
    total: float | None = None
    """With the prices of moves and of what is put off. `bound` and `gap` are about this."""
    bound: float | None = None
    gap: float | None = None
    seconds: float
    method: str
    solver: str | None = None
    seed: int
    threads: int
    schedule: Ints | None = field(default=None, repr=False)
    """A start per intervention, from zero, and -1 for those that are put off. It is valid."""
    deferred: list[str] = field(default_factory=list, repr=False)
    """The names of those."""
    evaluation: Evaluation | None = field(default=None, repr=False)
    """Of the schedule or, without one, of the closest invalid one."""
    moved: int | None = None
    """How many interventions start elsewhere than in the baseline, or else the warm start."""
    moves: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """The `name` of each, with the starts that it moves `from` and `to`: from one, or None."""
    fewest_moves_bound: int | None = None
    """Every valid schedule moves at least this many."""
    conditions: tuple[str, ...] = ()
    """The pins, changes and move limit under which the result holds."""
    bound_refers_to: str = "the objective"
    """What `bound` and `gap` are about."""
    conflict: tuple[str, ...] = ()
    """For an infeasible instance: constraints that cannot hold together."""
    repair: tuple[str, ...] = ()
    """For an infeasible instance: changes that together admit a schedule."""
    errors: tuple[str, ...] = ()
    """Faults that the run survived."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    def as_dict(self) -> dict[str, Any]:
        """The content of `--json`."""
        plain = "status stop_reason objective bound gap seconds method solver seed threads moved"
        valid = self.evaluation if self.schedule is not None else None
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "statistics": self.statistics,
            "mean_risk": valid and valid.mean_risk,
            "expected_excess": valid and valid.expected_excess,
            "violations": list(map(str, self.evaluation.violations)) if self.evaluation else [],
            "conflict": list(self.conflict),
            "repair": list(self.repair),
            "moves": self.moves,
            "deferred": self.deferred,
            "total": self.total,
            "fewest_moves_bound": self.fewest_moves_bound,
            "conditions": list(self.conditions),
            "bound_refers_to": self.bound_refers_to,
            "errors": list(self.errors),
            "history": [vars(point) for point in self.history],
        }


class Observer:
    """Subclass this to follow a run. It is called in the thread that called `solve`."""

    def on_progress(self, progress: Progress) -> None:
        """Called many times a second, and after each better schedule or bound."""

    def on_schedule(self, schedule: Ints) -> None:
        """A better valid schedule."""

    def on_message(self, message: str, is_detail: bool) -> None:
        """A line for the log."""

    def should_stop(self) -> bool:
        return False
