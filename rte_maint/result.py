"""What a run gives back, and what it tells while it lasts."""

from dataclasses import dataclass, field
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.instance.evaluation import Evaluation
from rte_maint.planning.comparison import Comparison
from rte_maint.planning.conditions import Pin
from rte_maint.planning.conflicts import Conflict
from rte_maint.planning.repairs import Repair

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
    """The state of a run at one time. What is not known is None.

    Attributes
    ----------
    seconds : float
        Since the run began.
    objective, bound, gap : float or None
        As in `Result`.
    objective_source, bound_source : str or None
        What found the best schedule and what proved the bound, in plain words.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    objective_source: str | None = field(default=None, compare=False)
    bound_source: str | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What a run found. What is not known is None.

    Attributes
    ----------
    status : str
        `optimal`, `feasible`, `infeasible` or `unknown`.
    stop_reason : str
        Why the run ended, such as `time_limit`.
    objective : float
        RTE's objective of the schedule.
    total : float
        The objective with the prices of moves and of what is put off.
    bound, gap : float
        No valid schedule has a total below `bound`. `gap` is the distance to it, as a share.
    bound_refers_to : str
        What those two are about, in words.
    seconds, method, solver, seed, threads
        How the run was made.
    schedule : ndarray of int
        A valid start for each intervention, from zero, and -1 for those that are put off.
    deferred : list of str
        The names of those.
    evaluation : Evaluation
        Of the schedule or, without one, of the closest invalid one.
    comparison : Comparison
        Of the schedule with the baseline, or else with the warm start.
    moved : int
        The number of its moves.
    moves : list of dict
        Its moves as in the JSON: each has a `name`, and the starts that it moves `from` and `to`.
    fewest_moves_bound : int
        Every valid schedule moves at least this many.
    pins : tuple of Pin
        The starts that were fixed.
    conditions : tuple of str
        The pins, changes and terms under which the result holds, in sentences.
    condition_kinds : tuple of str
        What each of those is about: `pins`, `changes`, `moves` or `prices`.
    cause : Conflict
        For an infeasible instance: requirements that cannot be met together.
    repairs : tuple of Repair
        For an infeasible instance, or a grid with no secure plan in sight: changes that together
        admit a schedule.
    conflict, repair : tuple of str
        Those two in words.
    errors : tuple of str
        Faults that the run survived.
    history : tuple of Progress
        How the objective and the bound went.
    statistics : dict
        Counts and times, which depend on the method.
    """

    status: str
    stop_reason: str | None = None
    objective: float | None = None
    total: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float
    method: str
    solver: str | None = None
    seed: int
    threads: int
    schedule: Ints | None = field(default=None, repr=False)
    deferred: list[str] = field(default_factory=list, repr=False)
    evaluation: Evaluation | None = field(default=None, repr=False)
    comparison: Comparison | None = field(default=None, repr=False)
    moved: int | None = None
    moves: list[dict[str, Any]] = field(default_factory=list, repr=False)
    fewest_moves_bound: int | None = None
    pins: tuple[Pin, ...] = field(default=(), repr=False)
    conditions: tuple[str, ...] = ()
    condition_kinds: tuple[str, ...] = field(default=(), repr=False)
    bound_refers_to: str = "the objective"
    cause: Conflict | None = field(default=None, repr=False)
    repairs: tuple[Repair, ...] = field(default=(), repr=False)
    conflict: tuple[str, ...] = ()
    repair: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def repair_text(self) -> str:
        """What to add at the end of the changes file to make the `repairs` that belong there."""
        return "\n".join(filter(None, (repair.text for repair in self.repairs)))

    def as_dict(self) -> dict[str, Any]:
        """The content of `--json`."""
        plain = "status stop_reason objective bound gap seconds method solver seed threads moved"
        valid = self.evaluation if self.schedule is not None else None
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "statistics": self.statistics,
            "mean_risk": valid and valid.mean_risk,
            "expected_excess": valid and valid.expected_excess,
            "added_objective": valid and valid.added_objective,
            "violations": list(map(str, self.evaluation.violations)) if self.evaluation else [],
            "conflict": list(self.conflict),
            "repair": list(self.repair),
            "repairs": [repair.as_dict() for repair in self.repairs],
            "repair_text": self.repair_text,
            "moves": self.moves,
            "comparison": self.comparison and self.comparison.as_dict(),
            "deferred": self.deferred,
            "total": self.total,
            "fewest_moves_bound": self.fewest_moves_bound,
            "conditions": list(self.conditions),
            "condition_kinds": list(self.condition_kinds),
            "bound_refers_to": self.bound_refers_to,
            "errors": list(self.errors),
            "history": [vars(point) for point in self.history],
        }


class Observer:
    """Subclass this to follow a run. It is called in the thread that called `solve`."""

    def on_progress(self, progress: Progress) -> None:
        """Called many times a second, and after each better schedule or bound.

        Parameters
        ----------
        progress : Progress
            The state of the run.
        """

    def on_schedule(self, schedule: Ints) -> None:
        """Called for each better valid schedule.

        Parameters
        ----------
        schedule : ndarray of int
            Its starts from zero, and -1 for work that is put off.
        """

    def on_message(self, message: str, is_detail: bool) -> None:
        """Called for each line of the log.

        Parameters
        ----------
        message : str
            The line.
        is_detail : bool
            Whether `rte-solve` would show it only with `-v`.
        """

    def should_stop(self) -> bool:
        """Called many times a second. True ends the run with its best result."""
        return False
