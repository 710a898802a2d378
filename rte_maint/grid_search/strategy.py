"""The rounds of the search on a grid: which kind comes next, from where, and for how long."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.board import Board
from rte_maint.grid_search.annealing import Annealing, Round
from rte_maint.grid_search.tables import Tables, make_tables
from rte_maint.options import Options
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import starting_schedule
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.search.annealing.budget import REST_SECONDS, Budget
from rte_maint.search.nearby import LEAST_RADIUS, stays_near_baseline

HOT, REHEAT, COLD = 0.25, 0.1, 0.005
"""Of `_cost_scale`."""
FIRST_SWEEPS = 30
"""In the first round. A sweep has a step for each intervention that can move."""
STEP_SECONDS = 5e-5
SECONDS_PER_FLOW = 1e-8
"""A guess at the time of a step, with the part that grows with `Outages.work_per_period`."""
GROWTH = 2.0
LONGEST_SWEEPS = 3000
"""Past this, more rounds do better than longer ones."""
SHEDDING = 30.0
"""Where the aim is to move or leave out few, each costs this many times `_cost_scale`."""
DROPPING_SHARE = 0.2
"""Of a round that found nothing valid: the length of one that may leave work out."""


def search_on_grid(board: Board, options: Options, warm_start: Ints | None = None) -> None:
    """Improves the board's schedule until the time or the iterations are spent."""
    budget, threads = Budget(board, options.iterations), options.num_threads
    tables = make_tables(board.problem, board.allowed, board.terms)
    seeds = np.random.default_rng(options.seed % 2**64).integers(2**63, size=threads + 1)
    with ThreadPoolExecutor(threads) as executor:
        annealing = Annealing(board, tables, budget, executor, seeds[1:])
        rounds = _Rounds(board, tables, budget, annealing, np.random.default_rng(seeds[0]))
        patience = math.inf if options.iterations else options.stagnation or math.inf
        for plan in rounds.plans(warm_start, patience / 3):
            annealing.run(plan)
    # The last schedule is being evaluated. To end now would say that nothing is left to try.
    while tables.num_movable and budget.is_open and not budget.is_cut_short:
        time.sleep(REST_SECONDS)


def find_secure(problem: Problem, allowed: Bools, starts: Ints, seconds: float) -> Ints | None:
    """A secure schedule near the baseline that lacks only work with no option, or else little."""
    board = _UntilSecure(
        problem, seconds=seconds, allowed=allowed, terms=MoveTerms(fewest_moves=True)
    )
    search_on_grid(board, Options(method="search", threads=1), starts)
    return board.best.starts if board.best else board.nearest


class _UntilSecure(Board):
    nearest: Ints | None = None

    def suggest(self, starts: Ints) -> None:
        self.nearest = starts

    @property
    def is_finished(self) -> bool:
        lacks_little = (
            self.nearest is not None
            and not (
                self.allowed & (self.nearest == UNSCHEDULED)[self.problem.option_intervention]
            ).any()
        )
        return self.seconds_left == 0 or self.best is not None or lacks_little


class _Rounds:
    def __init__(
        self,
        board: Board,
        tables: Tables,
        budget: Budget,
        annealing: Annealing,
        rng: np.random.Generator,
    ) -> None:
        self._board, self._tables, self._budget, self._annealing = board, tables, budget, annealing
        self._rng, self._scale = rng, _cost_scale(board.problem, tables)
        self._price = board.terms.move_cost * tables.num_periods
        self._entropy = math.log(1 + len(tables.start))
        self._nowhere = np.full(tables.num_jobs, UNSCHEDULED)
        assert board.problem.grid is not None
        step = STEP_SECONDS + SECONDS_PER_FLOW * board.problem.grid.work_per_period
        self._sweep = max(tables.num_open, 1) * (1 if budget.counts_iterations else step)

    def plans(self, warm_start: Ints | None, longest: float) -> Iterator[Round]:
        """Rounds grow, so that good schedules come early."""
        board, length, origin = self._board, FIRST_SWEEPS * self._sweep, warm_start
        while self._left > 0:
            length = min(length, longest, LONGEST_SWEEPS * self._sweep)
            # What is left after this round should be worth another.
            share = 1 if board.best else 1 + 2 * DROPPING_SHARE
            own = length if self._left > 2 * length * share else self._left / share
            kind = self._near_baseline if stays_near_baseline(board) else self._free
            yield from kind(origin, own)
            if board.best is None and board.closest is not None and self._left > 0:
                yield self._dropping(board.closest.starts, DROPPING_SHARE * own)
            if not self._tables.num_movable:
                return
            length, origin = GROWTH * length, None

    @property
    def _left(self) -> float:
        budget = self._budget
        return (
            budget.left - self._annealing.reserve
            if budget.is_open and not budget.is_cut_short
            else 0
        )

    def _round(self, starts: Ints | None, length: float, hot: float) -> Round:
        starts, cold = self._nowhere if starts is None else starts, COLD * self._scale
        return Round(
            starts=starts, length=min(length, self._left), hot=hot, cold=min(hot, cold), weight=hot
        )

    def _free(self, warm_start: Ints | None, length: float) -> Iterator[Round]:
        """Half of the time goes to a new schedule, and half to reheating the best."""
        if warm_start is None:
            yield self._round(None, length / 2 if self._board.best else length, HOT * self._scale)
        if self._left > 0 and (self._board.best or warm_start is not None):
            starts = self._board.best.starts if self._board.best else warm_start
            yield self._round(starts, length / 2, REHEAT * self._scale)

    def _near_baseline(self, warm_start: Ints | None, length: float) -> Iterator[Round]:
        """Shedding seeks few moves whatever they cost, and trading a low cost within a radius."""
        board, terms = self._board, self._board.terms
        baseline = starting_schedule(board.problem, warm_start, None)
        if board.best is None or board.seeks_fewer_moves or self._price > HOT * self._scale:
            starts = board.best.starts if board.best and self._rng.integers(2) else baseline
            price = SHEDDING * self._scale
            hot, cold = ((price + self._price) / (self._entropy + ratio) for ratio in (1, 8))
            yield replace(
                self._round(starts, length / 2, hot),
                cold=cold,
                weight=price + self._price,
                radius=0,
                move_weight=price,
            )
        if (best := board.best) is None or self._left <= 0:
            return
        radius = self._tables.num_jobs if terms.max_moves is None else terms.max_moves
        if terms.fewest_moves:
            radius = best.num_moves
        elif terms.move_cost:
            radius = min(radius, 2 * best.num_moves + LEAST_RADIUS)
        hot = COLD * self._scale * ((HOT + self._price / self._scale) / COLD) ** self._rng.random()
        weight = self._price + self._entropy * hot
        yield replace(
            self._round(best.starts if self._rng.integers(2) else baseline, length / 2, hot),
            weight=weight,
            radius=radius,
            move_weight=weight,
            is_radius_firm=True,
        )

    def _dropping(self, starts: Ints, length: float) -> Round:
        """Looks for the fewest interventions without which the rest can be planned."""
        price, terms = SHEDDING * self._scale, self._board.terms
        plan = replace(
            self._round(starts, length, HOT * self._scale), weight=price / 10, leaving_price=price
        )
        if terms.max_moves is None and not terms.fewest_moves:
            return plan
        return replace(plan, radius=0, move_weight=self._entropy * plan.hot)


def _cost_scale(problem: Problem, tables: Tables) -> float:
    """By how much the choices of an intervention usually differ, or else what one costs."""
    sums = np.pad(
        tables.own_cost.reshape(tables.num_jobs, -1).cumsum(axis=1, dtype=float), ((0, 0), (1, 0))
    )
    spreads = []
    for job in tables.active[: tables.num_movable].tolist():
        own = slice(tables.first_choice[job], tables.first_choice[job + 1] - 1)
        costs = tables.choice_cost[own] + sums[job, tables.end[own]] - sums[job, tables.start[own]]
        spreads.append(max(np.median(costs) - costs.min(), 0.1 * abs(costs.min())))
    positive = [spread for spread in spreads if spread > 0]
    assert problem.grid is not None
    return (
        float(np.mean(np.minimum(positive, np.quantile(positive, 0.9))))
        if positive
        else 1 + problem.grid.tolerance
    )
