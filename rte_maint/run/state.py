"""The supervisor's record of a run, from which its result is drawn."""

import math
import time
from dataclasses import replace

from numpy.typing import ArrayLike

from rte_maint.board import Board
from rte_maint.options import OPTIMAL_GAP, Options
from rte_maint.problem.instance import Bools, Instance, Ints
from rte_maint.problem.wording import describe_bound, list_conditions, list_moves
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
        num_pins: int = 0,
    ) -> None:
        self.board = Board(instance, gap=options.aimed_gap, allowed=allowed)
        self._options, self._observer, self._started = options, observer, started
        self._num_pins, self._forced_moves = num_pins, self.board.least_moves
        self._history: list[Progress] = []
        self._errors: list[str] = []
        self._improved = self._last_digits_until = math.inf
        self._trusts_bounds = True
        self.board.record("read_seconds", round(time.monotonic() - started, 3))

    @property
    def met_goal(self) -> str | None:
        """The user's reason to stop that holds, if any."""
        board, options, now = self.board, self._options, time.monotonic()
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
        self._improved = time.monotonic()
        self._note_change()
        board.statistics.setdefault("first_valid_seconds", self._history[-1].seconds)
        self._observer.on_schedule(board.instance.without_deferrals(board.best.starts))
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

    def fail(self, message: str, details: str = "") -> None:
        self._errors.append(message)
        self._observer.on_message(f"error: {message}", False)
        if details:
            self._observer.on_message(details, True)

    def progress(self) -> Progress:
        board = self.board
        objective = board.best.evaluation.objective if board.best else math.inf
        figures = objective, min(board.bound, board.objective), board.gap
        known, bound, gap = (figure if math.isfinite(figure) else None for figure in figures)
        return Progress(
            seconds=round(time.monotonic() - self._started, 3),
            objective=known,
            bound=bound,
            gap=gap,
            objective_source=board.best.source if board.best else None,
            bound_source=None if bound is None else board.bound_source,
        )

    def result(self, warm_start: ArrayLike | None, stop_reason: str | None = None) -> Result:
        board, options, now = self.board, self._options, self.progress()
        instance, terms = board.instance, board.instance.terms
        status, moves = "infeasible" if board.is_infeasible else "unknown", None
        if board.best:
            status = "optimal" if board.gap <= OPTIMAL_GAP else "feasible"
        if status in ("optimal", "infeasible") and stop_reason != "interrupted":
            stop_reason = status
        elif stop_reason == "finished" and board.gap <= options.gap:
            stop_reason = "gap"
        before = warm_start if terms.baseline is None else terms.baseline
        if board.best and before is not None:
            moves = list_moves(instance, before, board.best.starts)
        has_count = terms.fewest_moves and not board.is_infeasible
        shown = board.best or (None if board.is_infeasible else board.closest)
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
            schedule=instance.without_deferrals(board.best.starts) if board.best else None,
            total=board.best.objective if board.best else None,
            deferred=instance.deferred(board.best.starts) if board.best else [],
            evaluation=shown.evaluation if shown else None,
            moved=None if moves is None else len(moves),
            moves=moves or [],
            fewest_moves_bound=board.least_moves if has_count else None,
            conditions=list_conditions(instance, self._num_pins),
            bound_refers_to=describe_bound(instance, self._num_pins),
            repair=tuple(statistics.pop("repair", ())),
            conflict=tuple(statistics.pop("conflict", ())),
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
            > CONTRADICTION * abs(best.objective) + best.evaluation.rounding
        ):
            self._drop_bounds(str(board.bound))
        now = self.progress()
        if board.gap <= self._options.gap and self._last_digits_until == math.inf:
            self._last_digits_until = time.monotonic() + LAST_DIGITS_SHARE * now.seconds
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
