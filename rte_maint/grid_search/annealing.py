"""One round of annealing on every thread."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.grid_search.moves import load_schedule, run_steps
from rte_maint.grid_search.state import State, make_state
from rte_maint.grid_search.tables import Tables, choices_of, starts_of
from rte_maint.search.annealing.budget import Budget

CALL_SECONDS = 0.01
CALL_STEPS = 50
"""A thread looks at the budget about this often."""
LOOK_SECONDS = 0.1
OFFER_SHARE = 0.05
"""Of the time, for evaluating schedules exactly."""
LIGHTEST = 0.2
"""Of the temperature."""
FIRST_DECAY = 0.04
"""What a weight loses in a sweep. It fades over the round, so that the round ends valid."""
UNLIMITED = 1 << 40


@dataclass(frozen=True, kw_only=True)
class Round:
    """Temperatures, weights and prices are in units of the objective times the periods."""

    starts: Ints
    length: float
    hot: float
    cold: float
    weight: float
    """With which each constraint begins."""
    radius: int = UNLIMITED
    move_weight: float = 0.0
    """The price of each move beyond the radius."""
    is_radius_firm: bool = False
    leaving_price: float = math.inf
    """For each intervention that is left out."""


def load_kernels(is_wanted: Callable[[], bool] = lambda: True) -> None:
    run_steps.link_all(is_wanted)


class Annealing:
    """Each thread keeps its hints and its memory from round to round."""

    def __init__(
        self, board: Board, tables: Tables, budget: Budget, executor: Executor, seeds: Ints
    ) -> None:
        self._board, self._tables, self._budget, self._executor = board, tables, budget, executor
        assert board.problem.grid is not None
        self._states = [make_state(tables, board.problem.grid, seed) for seed in seeds.tolist()]
        self._offer_seconds = self._offer_due = 0.0
        self._suggested: tuple[float, ...] = (math.inf,)
        self.nearest: Ints | None = None
        """The last schedule that was suggested."""

    @property
    def reserve(self) -> float:
        """What it takes to get a last schedule evaluated, here and by the supervisor."""
        return 0.0 if self._budget.counts_iterations else 3 * self._offer_seconds

    def run(self, plan: Round) -> None:
        budget, began = self._budget, self._budget.spent
        list(self._executor.map(lambda state: self._begin(state, plan), self._states))
        self._offer()
        while self._states[0].num_active:
            done = budget.spent - began
            if done >= plan.length or not budget.is_open or budget.is_cut_short:
                break
            step = 10 * CALL_STEPS if budget.counts_iterations else LOOK_SECONDS
            end = min(plan.length, done + step)
            steps = self._executor.map(
                lambda state, done=done, end=end: self._advance(state, plan, done, end),
                self._states,
            )
            counts = list(steps)
            budget.iterations += counts[0]
            budget.total_iterations += sum(counts)
            has_first = self._board.best is None and self._leader() is not None
            if has_first or budget.counts_iterations or time.perf_counter() > self._offer_due:
                self._offer()
        self._offer()
        self._report()

    def _begin(self, state: State, plan: Round) -> None:
        tables, terms = self._tables, self._board.terms
        state.best[:] = choices_of(tables, plan.starts)
        for weights in (state.period_weight, state.limit_weight, state.rule_weight):
            weights[:] = plan.weight
        state.radius, state.move_weight = plan.radius, plan.move_weight
        state.is_radius_firm = plan.is_radius_firm
        is_within_limit = terms.max_moves is None or self._board.best is not None
        state.counts_moves = terms.fewest_moves or not is_within_limit
        state.most_moves = (
            UNLIMITED if state.counts_moves or terms.max_moves is None else terms.max_moves
        )
        state.leaving_price = plan.leaving_price
        state.num_active = tables.num_movable if plan.leaving_price == math.inf else tables.num_open
        state.temperature = plan.hot
        load_schedule(state)

    def _advance(self, state: State, plan: Round, done: float, end: float) -> int:
        """Returns the number of steps."""
        began, count, total = time.perf_counter(), 1, 0
        while state.num_active:
            seconds = time.perf_counter() - began
            now = done + (total if self._budget.counts_iterations else seconds)
            if now >= end:
                break
            if self._budget.counts_iterations:
                count = min(CALL_STEPS, math.ceil(end - now))
            elif total:
                count = max(1, min(2 * count, int(CALL_SECONDS * total / seconds)))
            state.temperature = plan.hot * (plan.cold / plan.hot) ** (now / plan.length)
            state.lightest = LIGHTEST * state.temperature
            state.decay = 1 - FIRST_DECAY * (1 - now / plan.length)
            run_steps(state, count)
            total += count
        return total

    def _leader(self) -> State | None:
        """The thread with the best schedule, if that would improve on the board's."""
        board, horizon = self._board, self._tables.num_periods
        found = [
            state
            for state in self._states
            if state.best_cost < math.inf
            and not state.best_left_out
            and not state.is_offered
            and board.would_improve(state.best_moves, state.best_cost / horizon)
        ]
        return min(
            found,
            key=lambda one: (one.best_moves * board.terms.fewest_moves, one.best_cost),
            default=None,
        )

    def _offer(self) -> None:
        if (leader := self._leader()) is not None:
            began = time.perf_counter()
            self._board.offer(starts_of(self._tables, leader.best))
            leader.is_offered = True
            self._offer_seconds = time.perf_counter() - began
            self._offer_due = began + self._offer_seconds / OFFER_SHARE

    def _report(self) -> None:
        """Without a valid schedule, what comes closest, and what would be valid with less."""
        board, budget, tables = self._board, self._budget, self._tables
        board.record("moves", budget.total_iterations)
        board.record("moves_per_second", round(budget.total_iterations / budget.seconds))
        if board.best is not None:
            return
        began, closest = time.perf_counter(), min(self._states, key=lambda one: one.closest_broken)
        if closest.closest_broken < UNLIMITED:
            board.offer(starts_of(tables, closest.closest))
            self._offer_seconds = time.perf_counter() - began
        for state in self._states:
            rank = state.best_left_out, state.best_moves * state.counts_moves
            if state.best_cost < math.inf and rank < self._suggested:
                self._suggested, self.nearest = rank, starts_of(tables, state.best)
                board.suggest(self.nearest)
