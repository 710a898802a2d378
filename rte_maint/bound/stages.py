"""Runs the relaxations from the cheapest to the strongest, each for as long as it pays."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rte_maint.bound.cut_ascent import CutAscent
from rte_maint.bound.dual import Dual
from rte_maint.bound.period_ascent import PeriodAscent
from rte_maint.bound.splits import is_worth_resetting, split_periods
from rte_maint.host.memory import available_bytes
from rte_maint.problem.instance import Bools, Floats
from rte_maint.state.board import Board

FIRST_ROUNDS = 30
LINEAR_PATIENCE = 400
PERIOD_PATIENCE = 100
MOST_ROUNDS = 3000
LEAST_GAIN = 0.001
"""A stage ends when the last third of its rounds closed less than this share of the gap."""
LEAST_LINEAR_GAIN = 0.005
"""The same, for trimmed cuts when the relaxation by period follows them."""
UNHURRIED_SHARE = 0.07
LEAST_RELATIVE_GAIN = 3e-5
"""For this share of the time, a stage goes on while it gains even this share of the bound."""
SETS_PER_SECOND = 1_000_000
"""Of the run's time. The sets then take about a fifth of it."""
MOST_SETS = 300_000_000
MODEST_SHARE = 0.15
"""Of the sets. More pay only where they take in most of the risk."""
BYTES_PER_SET = 6
MEMORY_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Relaxation:
    """What the MILP can start from."""

    allowed: Bools
    """Holds every schedule that is as good as the best one known."""
    cuts: tuple[tuple[Floats, Floats], ...]
    """Each has a price per risk list and a constant per period."""


@dataclass(eq=False)
class _Stage:
    rounds: Iterator[None]
    patience: int
    """An ascent overshoots at first. It has this many rounds to pass its first bound."""
    bounds: list[float] = field(default_factory=list)
    """Its own best after each round."""

    def has_stalled(self, objective: float | None, least_gain: float) -> bool:
        bounds = self.bounds
        if len(bounds) <= FIRST_ROUNDS or (bounds[-1] == bounds[0] and len(bounds) < self.patience):
            return False
        gain = bounds[-1] - bounds[2 * len(bounds) // 3]
        gap = 0.0 if objective is None else objective - bounds[-1]
        return gain <= max(least_gain * gap, LEAST_RELATIVE_GAIN * abs(bounds[-1]))


class BoundStages:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._most_sets = min(SETS_PER_SECOND * board.seconds_left, MOST_SETS)
        self._dual = Dual(board.instance, board.allowed)
        self._linear = CutAscent(self._dual)
        self._linear_stage = _Stage(self._linear.rounds(), LINEAR_PATIENCE)
        board.prove(self._dual.bound)

    def run_first(self) -> None:
        self._climb(self._linear_stage, LEAST_GAIN, FIRST_ROUNDS)

    def run_rest(self, *, by_period: bool) -> Relaxation:
        board = self._board
        cuts = [(self._linear.prices, np.zeros(board.instance.num_periods))]
        if by_period and self._linear.has_cuts and not board.is_finished:
            ascent = self._prepare_periods()
            board.log(f"bound from trimmed cuts: {self._dual.bound:.6f}", is_detail=True)
            stage = _Stage(ascent.rounds(), PERIOD_PATIENCE)
            self._climb(stage, LEAST_GAIN)
            if stage.bounds:
                cuts.append((ascent.prices, ascent.constants))
            board.log(f"bound by period: {self._dual.bound:.6f}", is_detail=True)
        else:
            self._climb(self._linear_stage, LEAST_GAIN)
        allowed = self._dual.useful_options(board.best.objective) if board.best else board.allowed
        return Relaxation(allowed, tuple(cuts))

    def _prepare_periods(self) -> PeriodAscent:
        board, prices = self._board, self._linear.prices
        most_sets = int(min(self._most_sets, MEMORY_SHARE * available_bytes() / BYTES_PER_SET))
        splits = split_periods(board.instance, board.allowed, int(most_sets * MODEST_SHARE))
        if is_reset := is_worth_resetting(splits, prices):
            splits = split_periods(board.instance, board.allowed, most_sets)
        else:
            self._climb(self._linear_stage, LEAST_LINEAR_GAIN)
        return PeriodAscent(self._dual, splits, prices, is_reset)

    def _climb(self, stage: _Stage, least_gain: float, most_rounds: int = MOST_ROUNDS) -> None:
        board, dual = self._board, self._dual
        hurry_from = board.seconds_left * (1 - UNHURRIED_SHARE)
        while len(stage.bounds) < most_rounds and not board.is_finished:
            objective = board.best.objective if board.best else None
            if stage.has_stalled(objective, least_gain if board.seconds_left < hurry_from else 0):
                break
            next(stage.rounds)
            board.prove(dual.bound)
            stage.bounds.append(max([dual.value / board.instance.num_periods, *stage.bounds[-1:]]))
