"""Families of ever stronger and costlier relaxations. Each bids for its ascent and for the next.

The estimates of time are rough ones for a recent processor. They only order the work.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from rte_maint.auto.bids import Bid, closing
from rte_maint.auto.climb import Climb
from rte_maint.bound.ascent import Pacing, Part
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.host.memory import available_bytes
from rte_maint.problem.instance import Floats
from rte_maint.state.board import Board

LEAST_PROMISE = 0.02
"""Of the gap. A family that has not been tried bids at least this, so that it gets its turn."""
MEMORY_SHARE = 0.25
"""Of the free memory, for one rung."""
RUNG_BYTES = 0.4e9, 3e9
"""The least and the most for one rung. The risk lists and the search's copy come off the most."""


@dataclass(frozen=True, eq=False)
class Rung:
    name: str
    seconds: float
    """For its trial."""
    num_bytes: float
    build: Callable[[], Sequence[Part]]
    """No part means that it is not worth climbing."""


@dataclass(frozen=True, eq=False)
class Base:
    """What every family builds on."""

    board: Board
    relaxation: Relaxation
    trimmed: TrimmedCuts
    first: Climb
    """The ascent of the trimmed cuts."""
    leader: Callable[[], Climb]
    """Gives the best ascent so far, from whose multipliers a new one starts."""
    running: Callable[[], Floats]
    """Gives a fractional schedule to which new cuts are fitted."""


class Ladder(ABC):
    pacing: ClassVar[Pacing]
    promise: ClassVar[float]
    """The share of a rung's gap that the next one may close."""
    hope: ClassVar[float] = 0.0
    """That of its climbs."""
    trial_steps: ClassVar[int] = 120
    """An ascent is judged by its promise until then, and by its record afterwards."""

    def __init__(self, base: Base) -> None:
        self._base, self._board = base, base.board
        self._opening_bound = base.board.bound
        self.climb: Climb | None = None
        self._trial: Bid | None = None
        room = max(RUNG_BYTES[0], RUNG_BYTES[1] - 1.5 * base.board.instance.risk_values.nbytes)
        self._memory = min(MEMORY_SHARE * available_bytes(), room)

    def bids(self) -> Iterator[Bid]:
        board, climb = self._board, self.climb
        measured = self.trial_steps * climb.seconds_per_step if climb else 0.0
        if climb and self._trial and (left := 1 - climb.num_steps / self.trial_steps) > 0:
            bound = max(self._trial.bound, self._least_bid(), climb.record.forecast())
            yield Bid(bound, left * max(self._trial.seconds, measured), climb.advance)
            return
        if climb:
            yield climb.bid()
        rung = self._next_rung()
        if rung and rung.seconds < board.seconds_left and rung.num_bytes < self._memory:
            bound = self._next_bid(climb) if climb else max(self._first_bid(), self._least_bid())
            yield Bid(bound, max(rung.seconds, measured), lambda: self._begin(rung, bound))

    @property
    def _trimmed_bound(self) -> float:
        """First bids build on it, so that they fall behind once another family has done better."""
        return max(self._opening_bound, self._base.first.record.best)

    @abstractmethod
    def _next_rung(self) -> Rung | None: ...

    def _next_bid(self, climb: Climb) -> float:
        return closing(self._board, climb.record.forecast(), self._promise(climb))

    def _promise(self, climb: Climb) -> float:
        return self.promise

    def _first_bid(self) -> float:
        return closing(self._board, self._trimmed_bound, self.promise)

    def _least_bid(self) -> float:
        return closing(self._board, self._board.bound, LEAST_PROMISE)

    def _begin(self, rung: Rung, bound: float) -> None:
        board, multipliers = self._board, self._base.leader().ascent.multipliers
        climb = Climb(
            rung.name, board, self._base.relaxation, rung.build, self.pacing, multipliers, self.hope
        )
        if climb.parts:
            board.log(f"bound: {board.bound:.6f}, and next come {rung.name}", is_detail=True)
            self.climb, self._trial = climb, Bid(bound, rung.seconds, climb.advance)
