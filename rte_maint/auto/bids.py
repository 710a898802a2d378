"""How the prover's stages compete for its time.

Each stage makes a *bid*: the bound that it expects to prove, and the seconds that it expects to
need. The stage whose bid raises the bound fastest gets the next piece of time.
"""

import bisect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from rte_maint.board import Board

UNKNOWN_GAP = 0.2
"""Stands in for the relative gap while no schedule is known."""
REMAINING_GAIN = 1.5
"""To guess an ascent's final bound, we add this multiple of what it gained in the later half of its
time so far."""
REMAINING_TIME = 2.0
"""It is taken to need this multiple of its time so far to get there."""


@dataclass(frozen=True)
class Bid:
    """A guess at what a stage would prove, and in how long. Guesses only order the work."""

    bound: float
    seconds: float
    work: Callable[[], None]
    """Does a short piece of the stage's work."""

    def rate(self, board: Board) -> float:
        return (min(self.bound, target(board)) - board.bound) / max(self.seconds, 1e-3)


class Bidder(Protocol):
    """A stage of the prover, or several, which offers work."""

    def bids(self) -> Iterator[Bid]: ...


def target(board: Board) -> float:
    """The bound that would close the gap."""
    if board.best:
        return board.best.objective
    return board.bound + UNKNOWN_GAP * (abs(board.bound) or 1.0)


def closing(board: Board, bound: float, share: float) -> float:
    """The bound that would close this share of the gap between `bound` and the target."""
    return bound + share * (target(board) - bound)


class Record:
    """A stage's own bounds, and the processor time that it has used."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.best = -math.inf
        self._bounds: list[float] = []
        self._times: list[float] = []

    def note(self, bound: float) -> None:
        self.best = max(self.best, bound)
        self._bounds.append(bound)
        self._times.append(self.seconds)

    def extrapolate(self) -> float:
        """Guess the bound that the stage would reach if it went on.

        Bounds oscillate, and an ascent may fall before it rises. So the trend is taken from the
        highest recent bound against the highest earlier one.
        """
        recent, earlier = self._highest(0.75, 1.0), self._highest(0.25, 0.5)
        gain = max(0.0, recent - earlier) if earlier > -math.inf else 0.0
        return max(self.best, recent + REMAINING_GAIN * gain)

    def _highest(self, first: float, last: float) -> float:
        """The highest bound found between these two shares of the stage's time.

        If none was found then, it is the last one before.
        """
        seconds = self._times[-1] if self._times else 0.0
        end = max(1, bisect.bisect_right(self._times, last * seconds))
        start = min(bisect.bisect_right(self._times, first * seconds), end - 1)
        return max(self._bounds[start:end], default=-math.inf)
