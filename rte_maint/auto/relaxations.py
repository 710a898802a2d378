"""The Lagrangian stages of the prover, which share one relaxation."""

from collections.abc import Iterator

import numpy as np

from rte_maint.auto.bids import Bid, target
from rte_maint.auto.cut_hierarchies import (
    KeptSetHierarchy,
    PeriodHierarchy,
    SpectralHierarchy,
)
from rte_maint.auto.hierarchy import Base, Hierarchy, TimedAscent
from rte_maint.auto.tree_stage import TreeStage
from rte_maint.basics.arrays import Bools, Floats
from rte_maint.board import Board
from rte_maint.bound import trimmed_cuts
from rte_maint.bound.ascent import LinearCuts, gap_share
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.spectral.stretch_cut import StretchCut
from rte_maint.bound.trimmed_cuts import TrimmedCuts

HIERARCHIES = SpectralHierarchy, KeptSetHierarchy, PeriodHierarchy
OPENING_STEPS = 48
OPENING_SHARE = 0.07
"""Trimmed cuts run for that many steps, or this share of the time, before anything else."""
TRIMMED_HOPE = 0.1
"""The `hope` of the trimmed cuts' ascent. Their bound may stall or dip for a long time, and yet it
rises as their steps shrink."""
PLANNING_SOFTNESS = 0.5
"""New cuts are fitted to a fractional schedule that is softened by this temperature, in shares of
the gap. Cuts that are fitted to a nearly integer schedule would suit no other."""


class Relaxations:
    """Bids for the trimmed cuts, and for each hierarchy that builds on them."""

    def __init__(self, board: Board) -> None:
        self._board, problem = board, board.problem
        self._relaxation = relaxation = Relaxation(problem, board.allowed, board.terms)
        multipliers = np.zeros(relaxation.num_rules)
        board.prove(relaxation.prove(Cut.zero(problem), multipliers), "mean risk")
        self._cuts = cuts = TrimmedCuts(problem, board.allowed)
        name = "trimmed cuts" if cuts.has_cuts else "multipliers"
        self._first = TimedAscent(
            name, board, relaxation, lambda: [cuts], trimmed_cuts.PACING, multipliers, TRIMMED_HOPE
        )
        self._hierarchies: list[Hierarchy] = []
        self._tree: TreeStage | None = None

    def open(self) -> None:
        board, first = self._board, self._first
        longest = OPENING_SHARE * board.seconds_left
        while first.num_steps < OPENING_STEPS and not board.is_finished:
            first.advance()
            if first.record.seconds > longest:
                break
        board.record("first_stage_bound", board.bound)
        if self._cuts.has_cuts and not board.is_finished:
            base = Base(board, self._relaxation, self._cuts, first, self._leader, self._running)
            self._hierarchies = [hierarchy(base) for hierarchy in HIERARCHIES]
            self._tree = TreeStage(base)

    def resource_multipliers(self, num_steps: int) -> Floats:
        """(periods, resources): the multiplier of each maximum, after this many steps of ascent."""
        first = self._first
        while first.num_steps < num_steps and not self._board.is_finished:
            first.advance()
        return self._relaxation.by_maximum(first.ascent.multipliers)

    def bids(self) -> Iterator[Bid]:
        self._relaxation.narrow(self._board.objective)
        yield self._first.bid()
        for hierarchy in self._hierarchies:
            yield from hierarchy.bids()
        if self._tree:
            yield from self._tree.bids()

    def useful_options(self) -> Bools:
        """The options that reduced costs leave. Every schedule as good as the best keeps to them.

        `bids` narrows them further, so the MILP stage is asked for its bids after these stages.
        """
        return self._relaxation.allowed

    def linear_cuts(self, with_earlier: bool) -> tuple[float, list[tuple[Floats, Floats]]]:
        """The cuts that a MILP can take as rows, and the best bound that they have given.

        Each cut is a price for every risk list and a constant for every period.
        """
        bounds = [self._first.record.best]
        cuts = [(self._cuts.prices, np.zeros(self._board.problem.num_periods))]
        for timed in self._ascents():
            if isinstance(part := timed.parts[0], LinearCuts) and timed.record.best > bounds[0]:
                bounds.append(timed.record.best)
                cuts += [
                    part.proven,
                    *(one for one in part.earlier if with_earlier and one is not part.proven),
                ]
        return max(bounds), cuts

    def _ascents(self) -> list[TimedAscent]:
        return [
            self._first,
            *(hierarchy.timed for hierarchy in self._hierarchies if hierarchy.timed),
        ]

    def _leader(self) -> TimedAscent:
        return max(self._ascents(), key=lambda timed: timed.record.best)

    def _running(self) -> Floats:
        board, leader = self._board, self._leader()
        self._relaxation.narrow(board.objective)
        point = leader.ascent.point
        if point is None or not isinstance(leader.parts[-1], StretchCut):
            temperature = PLANNING_SOFTNESS * gap_share(self._relaxation, target(board))
            cut = Cut(self._cuts.prices, np.zeros(board.problem.num_options))
            point = self._relaxation.respond(cut, self._first.ascent.multipliers, temperature)
        return point.running
