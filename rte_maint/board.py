"""Where a run's solvers post schedules and bounds, and read each other's."""

import math
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.problem.moves import FREE_MOVES, MoveTerms
from rte_maint.problem.pinning import count_forced_moves
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.scoring import Score, score

SMALLEST_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Scored:
    """A schedule with its exact score."""

    starts: Ints
    score: Score
    num_moves: int = 0
    charge: float = 0.0
    """The prices of its moves, and of what it puts off."""
    source: str | None = None

    @property
    def objective(self) -> float:
        """What is minimised: RTE's objective and the charge."""
        return self.score.objective + self.charge


def _remoteness(invalid: Scored) -> tuple[bool, int]:
    return bool((invalid.starts == UNSCHEDULED).any()), invalid.score.num_violations


def relative_gap(objective: float, bound: float, rounding: float = 0.0) -> float:
    """(objective - bound) / |objective|, and infinity where that has no value."""
    if objective - bound <= rounding:
        return 0.0
    return (objective - bound) / abs(objective) if objective else math.inf


class Board:
    """The state of one run. Any thread may use it.

    Solvers only start interventions at `allowed` options, and their bounds hold for the
    schedules that do so. A `source` says in plain words, for the log, what found a schedule or
    proved a bound. Without one, the supervisor names the worker's usual method.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seconds: float = math.inf,
        gap: float = 1e-6,
        allowed: Bools | None = None,
        terms: MoveTerms = FREE_MOVES,
    ) -> None:
        self.problem, self.terms = problem, terms
        self.allowed = problem.option_start >= 0 if allowed is None else allowed
        """(options,): false where a pin or a window rules the start out."""
        self.target_gap = max(gap, SMALLEST_GAP)
        self.best: Scored | None = None
        self.closest: Scored | None = None
        """The invalid schedule with the fewest violations. One that lacks a start ranks last."""
        self.bound = -math.inf
        """Infinity once the problem is proven infeasible."""
        self.bound_source: str | None = None
        self.least_moves = count_forced_moves(problem, self.allowed)
        """Every valid schedule has at least this many."""
        self.statistics: dict[str, Any] = {}
        self.messages: list[str] = []
        self.num_search_threads = math.inf
        """Search threads beyond this many should rest."""
        self.is_stopping = False
        """Whether the deadline has been brought forward."""
        self._deadline = time.perf_counter() + seconds
        self._lock = threading.Lock()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    @property
    def objective(self) -> float:
        """Infinity while no schedule is known."""
        return self.best.objective if self.best else math.inf

    @property
    def seeks_fewer_moves(self) -> bool:
        """Whether a dearer schedule may yet replace the best one, by moving less."""
        best = self.best
        return self.terms.fewest_moves and not (best and best.num_moves <= self.least_moves)

    @property
    def gap(self) -> float:
        """Infinity until the fewest moves are proven, where those come first."""
        if self.seeks_fewer_moves or (best := self.best) is None:
            return math.inf
        return relative_gap(best.objective, self.bound, best.score.rounding)

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf and self.best is None

    @property
    def is_finished(self) -> bool:
        """Whether the time is up or nothing is left to prove."""
        return self.seconds_left == 0 or self.gap <= self.target_gap or self.is_infeasible

    def stop_by(self, deadline: float) -> None:
        """Bring the deadline forward, on `time.perf_counter`."""
        self._deadline, self.is_stopping = min(self._deadline, deadline), True

    def would_improve(self, num_moves: int, objective: float) -> bool:
        """Whether a valid schedule with these figures beats the best one."""
        best, terms = self.best, self.terms
        if terms.max_moves is not None and num_moves > terms.max_moves:
            return False
        if best and terms.fewest_moves and num_moves != best.num_moves:
            return num_moves < best.num_moves
        return best is None or objective < best.objective

    def offer(self, starts: Ints, source: str | None = None) -> bool:
        """Evaluate a schedule exactly. Returns whether it is the new best or closest one."""
        problem, starts = self.problem, np.array(starts, dtype=np.int64)
        found = score(problem, starts)
        violations = found.num_violations
        num_moves = 0 if violations else problem.count_moves(starts)
        charge = 0.0 if violations else self.terms.charge(problem, starts)
        scored = Scored(starts, found, num_moves, charge, source)
        with self._lock:
            if not violations:
                is_better = self.would_improve(num_moves, scored.objective)
                if is_better and self.allowed[self.problem.options_of(starts)].all():
                    self.best = scored
                    return True
            elif self.best is None and (
                self.closest is None or _remoteness(scored) < _remoteness(self.closest)
            ):
                self.closest = scored
                return True
        return False

    def prove(self, bound: float, source: str | None = None) -> None:
        """Record that no valid schedule costs less. Infinity says that there is none."""
        with self._lock:
            if bound > self.bound:
                self.bound, self.bound_source = float(bound), source

    def prove_moves(self, count: int) -> None:
        """Record that no valid schedule has fewer moves."""
        with self._lock:
            self.least_moves = max(self.least_moves, count)

    def suggest(self, starts: Ints) -> None:
        """While none is valid: a schedule that would be, less what it lacks or with more moves."""

    def log(self, message: str, *, is_detail: bool = False) -> None:
        """Tell the user something. Details show only with `-v`."""
        self.messages.append(message)

    def claim_core(self, is_needed: bool) -> None:
        """The prover says whether it has work that is worth a core."""

    def record(self, name: str, value: Any) -> None:
        """Set a figure for the result's `statistics`."""
        self.statistics[name] = value
