"""Where a run's solvers post schedules and bounds, and read each other's."""

import math
import threading
import time
from dataclasses import dataclass
from typing import Any

from rte_maint.problem.evaluation import Evaluation, as_schedule, evaluate
from rte_maint.problem.instance import Bools, Instance, Ints

SMALLEST_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Scored:
    """A schedule with its exact evaluation."""

    starts: Ints
    evaluation: Evaluation

    @property
    def objective(self) -> float:
        return self.evaluation.objective


def relative_gap(objective: float, bound: float, rounding: float = 0.0) -> float:
    """(objective - bound) / |objective|, and infinity where that has no value."""
    if objective - bound <= rounding:
        return 0.0
    return (objective - bound) / abs(objective) if objective else math.inf


class Board:
    """The state of one run. Any thread may use it.

    Solvers only start interventions at `allowed` options, and their bounds hold for the
    schedules that do so.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        seconds: float = math.inf,
        gap: float = 1e-6,
        allowed: Bools | None = None,
    ) -> None:
        self.instance = instance
        self.allowed = instance.option_start >= 0 if allowed is None else allowed
        """(options,): false where the user pinned the intervention to another start."""
        self.target_gap = max(gap, SMALLEST_GAP)
        self.best: Scored | None = None
        self.closest: Scored | None = None
        """The invalid schedule with the fewest violations."""
        self.bound = -math.inf
        """Infinity once the instance is proven infeasible."""
        self.statistics: dict[str, Any] = {}
        self.messages: list[str] = []
        self.num_search_threads = math.inf
        """Search threads beyond this many should rest."""
        self._deadline = time.monotonic() + seconds
        self._lock = threading.Lock()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def objective(self) -> float:
        """Infinity while no schedule is known."""
        return self.best.objective if self.best else math.inf

    @property
    def gap(self) -> float:
        best = self.best
        return (
            relative_gap(best.objective, self.bound, best.evaluation.rounding) if best else math.inf
        )

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf and self.best is None

    @property
    def is_finished(self) -> bool:
        """Whether the time is up or nothing is left to prove."""
        return self.seconds_left == 0 or self.gap <= self.target_gap or self.is_infeasible

    def offer(self, starts: Ints) -> bool:
        """Evaluate a schedule exactly. Returns whether it is the new best or closest one."""
        starts = as_schedule(self.instance, starts)
        scored = Scored(starts, evaluate(self.instance, starts))
        violations = scored.evaluation.violations
        with self._lock:
            if not violations:
                is_better = self.best is None or scored.objective < self.best.objective
                if is_better and self.allowed[self.instance.options_of(starts)].all():
                    self.best = scored
                    return True
            elif self.best is None and (
                self.closest is None or len(violations) < len(self.closest.evaluation.violations)
            ):
                self.closest = scored
                return True
        return False

    def prove(self, bound: float) -> None:
        """Record that no valid schedule costs less. Infinity says that there is none."""
        with self._lock:
            self.bound = max(self.bound, float(bound))

    def log(self, message: str, *, is_detail: bool = False) -> None:
        """Tell the user something. Details show only with `-v`."""
        self.messages.append(message)

    def claim_core(self, is_needed: bool) -> None:
        """The prover says whether it has work that is worth a core."""

    def record(self, name: str, value: Any) -> None:
        """Set a figure for the result's `statistics`."""
        self.statistics[name] = value
