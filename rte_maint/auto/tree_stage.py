"""The prover's stage that branches on starts, once the cuts by period lead and have settled."""

from collections.abc import Iterator

from rte_maint.auto.bids import REMAINING_TIME, Bid, closing
from rte_maint.auto.hierarchy import Base, TimedAscent, TimedSteps
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.start_tree import LEAF_STEPS, Leaf, StartTree

PROMISE = 0.1
"""The share of the gap that the first split is expected to close."""


class TreeStage:
    """Its first split is a trial. After that, it bids on its record, or on a fading hope."""

    def __init__(self, base: Base) -> None:
        self._base, self._board = base, base.board
        self._timed: TimedSteps | None = None

    def bids(self) -> Iterator[Bid]:
        board, timed, leader = self._board, self._timed, self._base.leader()
        trial_steps = 2 * LEAF_STEPS + 1
        if timed and timed.num_steps >= trial_steps:
            record = timed.record
            hoped = closing(board, record.best, PROMISE * trial_steps / timed.num_steps)
            bound = max(record.extrapolate(), hoped)
            yield Bid(bound, REMAINING_TIME * record.seconds, timed.advance)
        elif isinstance(cuts := leader.parts[0], PeriodCuts) and board.best:
            if cuts.has_light_lists and not timed:
                return  # A leaf would price all lists, which has already failed.
            seconds = (trial_steps - (timed.num_steps if timed else 0)) * leader.seconds_per_step
            if timed or (leader.num_steps >= trial_steps and seconds < board.seconds_left):
                work = timed.advance if timed else lambda: self._begin(leader, cuts)
                yield Bid(closing(board, leader.record.best, PROMISE), seconds, work)

    def _begin(self, leader: TimedAscent, cuts: PeriodCuts) -> None:
        board, relaxation, ascent = self._board, self._base.relaxation, leader.ascent
        own = relaxation.restricted(relaxation.allowed)
        root = Leaf(own, cuts.mean_prices, ascent.multipliers.copy(), ascent.shares.copy())
        tree = StartTree(root, self._base.trimmed.prices, lambda: board.objective)
        self._timed = TimedSteps("branching on starts", board, tree.steps())
        board.log(f"bound: {board.bound:.6f}, and next comes {self._timed.name}", is_detail=True)
