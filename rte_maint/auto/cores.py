"""Splits the cores between the search and the prover, by which of them closes the gap."""

import math
from dataclasses import dataclass

OPENING_SHARE = 0.3
"""The prover has a core for this share of the run, whatever it achieves. It counts from the end
of its first stage, which may have had to compile."""
OPENING_SECONDS = 5.0
WINDOW_SHARE = 0.05
SHORTEST_WINDOW = 1.0
RECENT_SHARE = 0.5
"""The search's pace is measured over this last share of the run so far."""
LEAST_CLOSURE = 0.01
"""Of the gap. A window that closes less is no progress."""
NEAR_PROOF = 0.005
"""At this relative gap, the search has little left to gain."""
TURN_SECONDS = 0.2
"""On a single core, the two take turns of this length."""


@dataclass(frozen=True)
class Share:
    search_threads: int
    is_prover_running: bool


class CoreSplit:
    """After the opening, the prover keeps its core for another window only if its last one
    raised the bound by more than a search thread has lately lowered the objective in that time.

    It always has one while there is no schedule or no bound, and when a proof is near.
    """

    def __init__(self, num_threads: int, seconds: float) -> None:
        self._num_threads = num_threads
        self._window = max(SHORTEST_WINDOW, WINDOW_SHARE * seconds)
        self._opening = max(OPENING_SECONDS, OPENING_SHARE * seconds)
        if num_threads == 1:
            self._opening *= 2
        self._opening_ends = math.inf
        self._next_review = self._window
        self._is_proving, self._bound, self._bound_gain = True, -math.inf, math.inf
        self._objectives: list[tuple[float, float]] = []

    def begin_opening(self, elapsed: float) -> None:
        """Only the first call counts."""
        self._opening_ends = min(self._opening_ends, elapsed + self._opening)

    def share(self, elapsed: float, objective: float, bound: float) -> Share:
        """Unknown values are infinite."""
        if objective < (self._objectives[-1][1] if self._objectives else math.inf):
            self._objectives.append((elapsed, objective))
        if elapsed >= self._next_review:
            self._next_review = elapsed + self._window
            if self._is_proving and bound > -math.inf:
                self._bound_gain, self._bound = bound - self._bound, bound
            gap = objective - bound
            self._is_proving = (
                elapsed < self._opening_ends
                or not NEAR_PROOF * abs(objective) < gap < math.inf
                or self._bound_gain >= max(self._search_gain(elapsed), LEAST_CLOSURE * gap)
            )
        is_proving = self._is_proving
        if self._num_threads == 1:
            is_proving &= int(elapsed / TURN_SECONDS) % 2 == 1
        return Share(self._num_threads - is_proving, is_proving)

    def _search_gain(self, elapsed: float) -> float:
        """Per thread and window."""
        since = elapsed * (1 - RECENT_SHARE)
        earlier = [objective for seconds, objective in self._objectives if seconds <= since]
        if not earlier:
            return 0.0
        gain = earlier[-1] - self._objectives[-1][1]
        return gain * self._window / (elapsed - since) / self._num_threads
