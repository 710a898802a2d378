"""Ascents that bid for the prover's time, and hierarchies of ever stronger cuts for them."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from numba.core import event

from rte_maint.auto.bids import REMAINING_TIME, Bid, Record, closing
from rte_maint.basics.arrays import Floats
from rte_maint.board import Board
from rte_maint.bound.ascent import Ascent, Pacing, Part
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.host.limits import available_bytes

SHORTEST_PIECE = 0.05
"""An ascent that is given time works for at least this many seconds."""


class TimedSteps:
    """Steps that prove a bound now and then, with those bounds and the time that they took."""

    def __init__(self, name: str, board: Board, steps: Iterator[float | None]) -> None:
        self.name, self.record, self._board, self._steps = name, Record(), board, steps
        self.num_steps = 0

    def advance(self) -> None:
        """Take steps for a moment, and stop right after one that proves a bound."""
        board, until = self._board, time.perf_counter() + SHORTEST_PIECE
        while not board.is_finished:
            with self._timed():
                bound = next(self._steps)
            self.num_steps += 1
            if bound is not None:
                self.record.note(bound)
                board.prove(bound, self.name)
                if time.perf_counter() > until:
                    break

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Add the processor time of a block to the record.

        Pauses and compiling are left out, as they say nothing of how fast the stage works.
        """
        began, compiling = time.process_time(), list[float]()
        with event.install_timer("numba:compiler_lock", compiling.append):
            yield
        self.record.seconds += max(0.0, time.process_time() - began - sum(compiling))


class TimedAscent(TimedSteps):
    """An ascent, which bids on its record."""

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
        """`build` makes the parts of the cut, and its time counts as the ascent's.

        `hope` keeps an ascent in the running while its bound stalls. However poor its record, it
        bids to close this share of its gap, scaled down as its steps shrink.
        """
        super().__init__(name, board, iter(()))
        self._hope, self._pacing = hope, pacing
        with self._timed():
            self.parts = build()
        self._building_seconds = self.record.seconds
        self.ascent = Ascent(relaxation, self.parts, pacing, multipliers, lambda: board.objective)
        self._steps = self.ascent.steps()

    @property
    def seconds_per_step(self) -> float:
        return (self.record.seconds - self._building_seconds) / max(1, self.num_steps)

    def bid(self) -> Bid:
        bound = self.record.extrapolate()
        if math.isfinite(bound):
            share = self._hope * self._pacing.pace(self.num_steps)
            bound = max(bound, closing(self._board, self.record.best, share))
        return Bid(bound, REMAINING_TIME * self.record.seconds, self.advance)


LEAST_PROMISE = 0.02
"""A hierarchy that has not been tried bids to close at least this share of the gap, so that it gets
its turn."""
MEMORY_SHARE = 0.25
"""One level may take this share of the free memory."""
LEVEL_BYTES = 0.4e9, 3e9
"""One level may also take no more than the second number, less the room for the risk lists and the
search's copy of them. That limit never falls below the first number."""


@dataclass(frozen=True, eq=False)
class Level:
    """One size of a kind of cut, with what it needs."""

    name: str
    seconds: float
    """The expected time for its first `Hierarchy.trial_steps` steps."""
    num_bytes: float
    build: Callable[[], Sequence[Part]]
    """Makes the parts of its cut. It gives none if the level turns out not to be worth an
    ascent."""


@dataclass(frozen=True, eq=False)
class Base:
    """What all hierarchies share: the relaxation, and the trimmed cuts that they improve on."""

    board: Board
    relaxation: Relaxation
    trimmed: TrimmedCuts
    first: TimedAscent
    """The ascent of the trimmed cuts."""
    leader: Callable[[], TimedAscent]
    """Gives the best ascent so far, from whose multipliers a new one starts."""
    running: Callable[[], Floats]
    """Gives a fractional schedule to which new cuts are fitted."""


class Hierarchy(ABC):
    """Cuts of one kind, in levels that are ever stronger and costlier.

    It makes two bids: to go on with the ascent of its present level, and to begin the next level.
    """

    pacing: ClassVar[Pacing]
    promise: ClassVar[float]
    """The share of the gap left by one level that the next level is expected to close."""
    hope: ClassVar[float] = 0.0
    """Passed to each `TimedAscent`: the share of its gap that it bids while its bound stalls."""
    trial_steps: ClassVar[int] = 120
    """For this many steps a new level keeps the bid with which it began. After that it bids on the
    bounds that it has really proven."""

    def __init__(self, base: Base) -> None:
        self._base, self._board = base, base.board
        self._opening_bound = base.board.bound
        self.timed: TimedAscent | None = None
        self._trial: Bid | None = None
        room = max(LEVEL_BYTES[0], LEVEL_BYTES[1] - 1.5 * base.board.problem.risk_values.nbytes)
        self._memory = min(MEMORY_SHARE * available_bytes(), room)

    def bids(self) -> Iterator[Bid]:
        board, timed = self._board, self.timed
        measured = self.trial_steps * timed.seconds_per_step if timed else 0.0
        if timed and self._trial and (left := 1 - timed.num_steps / self.trial_steps) > 0:
            bound = max(self._trial.bound, self._least_bid(), timed.record.extrapolate())
            yield Bid(bound, left * max(self._trial.seconds, measured), timed.advance)
            return
        if timed:
            yield timed.bid()
        level = self._next_level()
        if level and level.seconds < board.seconds_left and level.num_bytes < self._memory:
            bound = self._next_bid(timed) if timed else max(self._first_bid(), self._least_bid())
            seconds = SHORTEST_PIECE + max(level.seconds, measured)
            yield Bid(bound, seconds, lambda: self._begin(level, bound))

    @property
    def _trimmed_bound(self) -> float:
        """The best bound of the trimmed cuts, on which a hierarchy's first bid builds.

        It is not the board's bound, so an untried hierarchy falls behind once another has done
        well.
        """
        return max(self._opening_bound, self._base.first.record.best)

    @abstractmethod
    def _next_level(self) -> Level | None: ...

    def _next_bid(self, timed: TimedAscent) -> float:
        return closing(self._board, timed.record.extrapolate(), self.promise)

    def _first_bid(self) -> float:
        return closing(self._board, self._trimmed_bound, self.promise)

    def _least_bid(self) -> float:
        return closing(self._board, self._board.bound, LEAST_PROMISE)

    def _begin(self, level: Level, bound: float) -> None:
        board, multipliers = self._board, self._base.leader().ascent.multipliers
        timed = TimedAscent(
            level.name,
            board,
            self._base.relaxation,
            level.build,
            self.pacing,
            multipliers,
            self.hope,
        )
        if timed.parts:
            board.log(f"bound: {board.bound:.6f}, and next come {level.name}", is_detail=True)
            self.timed, self._trial = timed, Bid(bound, level.seconds, timed.advance)
