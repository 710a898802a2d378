"""An ascent as a stage of the prover."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from numba.core import event

from rte_maint.auto.bids import REMAINING_TIME, Bid, Record, closing
from rte_maint.bound.ascent import Ascent, Pacing, Part
from rte_maint.bound.relaxation import Relaxation
from rte_maint.problem.instance import Floats
from rte_maint.state.board import Board

SHORTEST_PIECE = 0.05
"""Seconds."""


class Climb:
    def __init__(
        self,
        name: str,
        board: Board,
        relaxation: Relaxation,
        build: Callable[[], Sequence[Part]],
        pacing: Pacing,
        multipliers: Floats,
        hope: float = 0.0,
    ) -> None:
        """It bids to close at least `hope` times its pace of the gap, whatever its record."""
        self._hope, self._pacing = hope, pacing
        self.name, self.record, self._board = name, Record(), board
        self.num_steps = 0
        with self._timed():
            self.parts = build()
        self._building_seconds = self.record.seconds
        self.ascent = Ascent(relaxation, self.parts, pacing, multipliers, lambda: board.objective)
        self._steps = self.ascent.steps()

    @property
    def seconds_per_step(self) -> float:
        return (self.record.seconds - self._building_seconds) / max(1, self.num_steps)

    def bid(self) -> Bid:
        bound = self.record.forecast()
        if math.isfinite(bound):
            share = self._hope * self._pacing.pace(self.num_steps)
            bound = max(bound, closing(self._board, self.record.best, share))
        return Bid(bound, REMAINING_TIME * self.record.seconds, self.advance)

    def advance(self) -> None:
        """Up to a proof."""
        board, until = self._board, time.monotonic() + SHORTEST_PIECE
        while not board.is_finished:
            with self._timed():
                bound = next(self._steps)
            self.num_steps += 1
            if bound is not None:
                self.record.note(bound)
                board.prove(bound, self.name)
                if time.monotonic() > until:
                    break

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Processor time, which leaves out pauses. Compiling says nothing of a stage's pace."""
        began, compiling = time.process_time(), list[float]()
        with event.install_timer("numba:compiler_lock", compiling.append):
            yield
        self.record.seconds += max(0.0, time.process_time() - began - sum(compiling))
