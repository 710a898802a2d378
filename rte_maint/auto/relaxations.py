"""The Lagrangian stages of the prover, which share one relaxation."""

from collections.abc import Iterator

import numpy as np

from rte_maint.auto.bids import Bid, target
from rte_maint.auto.climb import Climb
from rte_maint.auto.kept_set_ladder import KeptSetLadder
from rte_maint.auto.ladders import Base, Ladder
from rte_maint.auto.period_ladders import HeavyListLadder, LightListLadder
from rte_maint.auto.spectral_ladder import SpectralLadder
from rte_maint.bound import trimmed_cuts
from rte_maint.bound.ascent import gap_share
from rte_maint.bound.linear_cuts import LinearCuts
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.bound.windows.stretch_cut import StretchCut
from rte_maint.problem.instance import Bools, Floats
from rte_maint.state.board import Board

LADDERS = SpectralLadder, KeptSetLadder, HeavyListLadder, LightListLadder
OPENING_STEPS = 48
OPENING_SHARE = 0.07
"""Trimmed cuts run for that many steps, or this share of the time, before anything else."""
TRIMMED_HOPE = 0.1
"""Their bound may stall or dip for long, yet it rises as their steps shrink."""
PLANNING_SOFTNESS = 0.5
"""Pools that are fitted to a nearly integer schedule suit no other."""


class Relaxations:
    def __init__(self, board: Board) -> None:
        self._board, instance = board, board.instance
        self._relaxation = relaxation = Relaxation(instance, board.allowed)
        multipliers = np.zeros(relaxation.num_rules)
        board.prove(relaxation.prove(Cut.zero(instance), multipliers), "mean risk")
        self._cuts = cuts = TrimmedCuts(instance, board.allowed)
        name = "trimmed cuts" if cuts.has_cuts else "multipliers"
        self._first = Climb(
            name, board, relaxation, lambda: [cuts], trimmed_cuts.PACING, multipliers, TRIMMED_HOPE
        )
        self._ladders: list[Ladder] = []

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
            self._ladders = [ladder(base) for ladder in LADDERS]

    def bids(self) -> Iterator[Bid]:
        self._relaxation.narrow(self._board.objective)
        yield self._first.bid()
        for ladder in self._ladders:
            yield from ladder.bids()

    def useful_options(self) -> Bools:
        """They hold every schedule that is as good as the best one known.

        `bids` narrows them, so a stage that wants the fewest makes its bids after these.
        """
        return self._relaxation.allowed

    def linear_cuts(self, with_earlier: bool) -> tuple[float, list[tuple[Floats, Floats]]]:
        """The best bound from cuts that a MILP can take, and those: prices, and constants."""
        bounds = [self._first.record.best]
        cuts = [(self._cuts.prices, np.zeros(self._board.instance.num_periods))]
        for climb in self._climbs():
            if isinstance(part := climb.parts[0], LinearCuts) and climb.record.best > bounds[0]:
                bounds.append(climb.record.best)
                cuts += [
                    part.proven,
                    *(one for one in part.earlier if with_earlier and one is not part.proven),
                ]
        return max(bounds), cuts

    def _climbs(self) -> list[Climb]:
        return [self._first, *(ladder.climb for ladder in self._ladders if ladder.climb)]

    def _leader(self) -> Climb:
        return max(self._climbs(), key=lambda climb: climb.record.best)

    def _running(self) -> Floats:
        board, leader = self._board, self._leader()
        self._relaxation.narrow(board.objective)
        point = leader.ascent.point
        if point is None or not isinstance(leader.parts[-1], StretchCut):
            temperature = PLANNING_SOFTNESS * gap_share(self._relaxation, target(board))
            cut = Cut(self._cuts.prices, np.zeros(board.instance.num_options))
            point = self._relaxation.respond(cut, self._first.ascent.multipliers, temperature)
        return point.running
