"""A worker's board, which is kept in step with the supervisor's."""

import time
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.run import messages
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Assignment


class RelayBoard(Board):
    """Passes what is posted on to the supervisor."""

    def __init__(self, assignment: Assignment, channel: Channel) -> None:
        seconds = assignment.deadline - time.perf_counter()
        super().__init__(
            assignment.reduction.applied_to(assignment.problem),
            seconds=seconds,
            gap=assignment.options.aimed_gap,
            allowed=assignment.reduction.allowed,
            terms=assignment.options.move_terms,
        )
        self.assignment, self.send = assignment, channel.send
        if assignment.warm_start is not None:
            super().offer(assignment.warm_start)

    def hear(self, message: object) -> None:
        """Posts the supervisor's news."""
        match message:
            case messages.Schedule(starts):
                super().offer(starts)
            case messages.MoveBound(count):
                super().prove_moves(count)
            case messages.SearchThreads(count):
                self.num_search_threads = count
            case messages.Stop(deadline):
                self.stop_by(deadline)

    def offer(self, starts: Ints, source: str | None = None) -> bool:
        if is_better := super().offer(starts, source):
            self.send(messages.Schedule(starts, source))
        return is_better

    def prove(self, bound: float, source: str | None = None) -> None:
        if bound > self.bound:
            super().prove(bound, source)
            self.send(messages.Bound(float(bound), source))

    def prove_moves(self, count: int) -> None:
        if count > self.least_moves:
            super().prove_moves(count)
            self.send(messages.MoveBound(count))

    def suggest(self, starts: Ints) -> None:
        self.send(messages.Nearest(starts))

    def log(self, message: str, *, is_detail: bool = False) -> None:
        self.send(messages.LogLine(message, is_detail))

    def claim_core(self, is_needed: bool) -> None:
        self.send(messages.CoreClaim(is_needed))

    def record(self, name: str, value: Any) -> None:
        if self.statistics.get(name) != value:
            super().record(name, value)
            self.send(messages.Statistic(name, value))
