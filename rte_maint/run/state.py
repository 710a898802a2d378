"""The supervisor's record of a run, from which its result is drawn."""

import math
import time
from dataclasses import replace

from numpy.typing import ArrayLike

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.basics.wording import listed
from rte_maint.board import Board
from rte_maint.instance.evaluation import evaluate_starts
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.options import OPTIMAL_GAP, Options
from rte_maint.planning.comparison import compare_plans
from rte_maint.planning.conditions import describe_bound, list_conditions, list_pins
from rte_maint.planning.conflicts import name_conflict
from rte_maint.planning.repairs import Repair, repairs_for
from rte_maint.problem.demands import InfeasibleSet
from rte_maint.result import Observer, Progress, Result

HISTORY_SECONDS = 0.25
"""A point that changes only the bound, this soon after its forerunner, gives way to the next one
unless the bound's source changes there."""
LAST_DIGITS_SHARE = 0.2
"""Once within the default gap, a run goes on for this share of its time to close it fully."""
CONTRADICTION = 1e-5
"""A bound above a valid objective by more than this share of it is no rounding error."""


class RunState:
    """The supervisor's board, with the run's history and its reasons to stop."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        allowed: Bools,
        observer: Observer,
        started: float,
        pins: Ints | None = None,
    ) -> None:
        self.board = Board(
            instance.problem, gap=options.aimed_gap, allowed=allowed, terms=options.move_terms
        )
        self.infeasible_set: InfeasibleSet | None = None
        self._instance, self._repairs = instance, tuple[Repair, ...]()
        self._options, self._observer, self._started = options, observer, started
        self._pins, self._forced_moves = list_pins(instance, pins), self.board.least_moves
        self._history: list[Progress] = []
        self._errors: list[str] = []
        self._improved = self._last_digits_until = math.inf
        self._trusts_bounds = True
        self.board.record("read_seconds", round(time.perf_counter() - started, 3))

    @property
    def met_goal(self) -> str | None:
        """The user's reason to stop that holds, if any."""
        board, options, now = self.board, self._options, time.perf_counter()
        if board.best is None:
            return None
        if board.gap <= board.target_gap or now > self._last_digits_until:
            return "gap"
        if options.first_valid:
            return "first_valid"
        return "stagnation" if now - self._improved > (options.stagnation or math.inf) else None

    def offer(self, starts: Ints, source: str | None = None) -> bool:
        """Returns whether it is the new best valid schedule."""
        board = self.board
        if not board.offer(starts, source) or board.best is None:
            return False
        self._improved = time.perf_counter()
        self._note_change()
        board.statistics.setdefault("first_valid_seconds", self._history[-1].seconds)
        self._observer.on_schedule(to_schedule(self._instance, board.best.starts))
        self._observer.on_progress(self._history[-1])
        return True

    def prove(self, bound: float, source: str | None = None) -> None:
        if self._trusts_bounds:
            self.board.prove(bound, source)
            self._note_change()
            self._observer.on_progress(self._history[-1])

    def prove_moves(self, count: int) -> None:
        if self._trusts_bounds:
            self.board.prove_moves(count)
            self._note_change()

    def repair_towards(self, starts: Ints) -> None:
        """Keeps the repairs that make this schedule valid, unless fewer are known."""
        if self.board.best is not None:
            return
        repairs = repairs_for(self._instance, self.board.terms, self._pins, starts)
        if repairs and len(repairs) < (len(self._repairs) or math.inf):
            self._repairs = repairs
            if not self.board.is_infeasible:
                words = listed(list(map(str, repairs)), "; ")
                self._observer.on_message(
                    f"no valid schedule yet. One exists if you {words}", False
                )

    def fail(self, message: str, details: str = "") -> None:
        self._errors.append(message)
        self._observer.on_message(f"error: {message}", False)
        if details:
            self._observer.on_message(details, True)

    def progress(self) -> Progress:
        board = self.board
        objective = board.best.score.objective if board.best else math.inf
        figures = objective, min(board.bound, board.objective), board.gap
        known, bound, gap = (figure if math.isfinite(figure) else None for figure in figures)
        return Progress(
            seconds=round(time.perf_counter() - self._started, 3),
            objective=known,
            bound=bound,
            gap=gap,
            objective_source=board.best.source if board.best else None,
            bound_source=None if bound is None else board.bound_source,
        )

    def result(self, warm_start: ArrayLike | None, stop_reason: str | None = None) -> Result:
        board, options, now = self.board, self._options, self.progress()
        instance, terms = self._instance, board.terms
        status, comparison = "infeasible" if board.is_infeasible else "unknown", None
        if board.best:
            status = "optimal" if board.gap <= OPTIMAL_GAP else "feasible"
        if status in ("optimal", "infeasible") and stop_reason != "interrupted":
            stop_reason = status
        elif stop_reason == "finished" and board.gap <= options.gap:
            stop_reason = "gap"
        earlier = instance.year.plan_in_force
        if earlier is None and warm_start is not None:
            earlier = to_plan(instance, warm_start)
        if board.best and earlier is not None:
            comparison = compare_plans(instance, earlier, board.best.starts)
        conflict = name_conflict(instance, self.infeasible_set) if self.infeasible_set else None
        conditions = tuple(list_conditions(instance, terms, self._pins))
        has_count = terms.fewest_moves and not board.is_infeasible
        shown = board.best or (None if board.is_infeasible else board.closest)
        repairs = () if board.best else self._repairs
        statistics = dict(board.statistics)
        if now.bound_source:
            statistics["bound_source"] = now.bound_source
        return Result(
            status=status,
            stop_reason=stop_reason,
            objective=now.objective,
            bound=now.bound,
            gap=now.gap,
            seconds=now.seconds,
            method=options.method,
            solver=statistics.pop("solver", None),
            seed=options.seed,
            threads=options.num_threads,
            schedule=to_schedule(instance, board.best.starts) if board.best else None,
            total=board.best.objective if board.best else None,
            deferred=instance.deferred(board.best.starts) if board.best else [],
            evaluation=evaluate_starts(instance, shown.starts) if shown else None,
            moved=len(comparison.moves) if comparison else None,
            moves=[move.as_dict() for move in comparison.moves] if comparison else [],
            comparison=comparison,
            pins=self._pins,
            fewest_moves_bound=board.least_moves if has_count else None,
            conditions=tuple(one.sentence for one in conditions),
            condition_kinds=tuple(one.kind for one in conditions),
            bound_refers_to=describe_bound(instance, terms, self._pins),
            repair=tuple(map(str, repairs)),
            repairs=repairs,
            conflict=conflict.lines() if conflict else (),
            cause=conflict,
            errors=tuple(self._errors),
            history=(*self._history, now),
            statistics=statistics,
        )

    def _drop_bounds(self, claim: str) -> None:
        board, history = self.board, self._history
        self.fail(f"a solver's bound of {claim} is above a valid schedule: bounds are dropped")
        board.bound, board.least_moves, self._trusts_bounds = -math.inf, self._forced_moves, False
        history[:] = [replace(point, bound=None, gap=None, bound_source=None) for point in history]

    def _note_change(self) -> None:
        board, history = self.board, self._history
        best = board.best
        if best and best.num_moves < board.least_moves:
            self._drop_bounds(f"{board.least_moves} moves")
        if (
            best
            and board.bound - best.objective
            > CONTRADICTION * abs(best.objective) + best.score.rounding
        ):
            self._drop_bounds(str(board.bound))
        now = self.progress()
        if board.gap <= self._options.gap and self._last_digits_until == math.inf:
            self._last_digits_until = time.perf_counter() + LAST_DIGITS_SHARE * now.seconds
        is_crowded = (
            len(history) > 1 and history[-1].seconds - history[-2].seconds < HISTORY_SECONDS
        )
        if (
            is_crowded
            and history[-2].objective == history[-1].objective
            and history[-1].bound_source == now.bound_source
        ):
            history.pop()
        history.append(now)
