"""Reasons on the links alone: pushes each start as late as they demand, until one has no room.

This finds a cycle, or a chain that is too long for its windows, in about the time to read it.
"""

import bisect
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Optional

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.problem.constraints import Precedence
from rte_maint.problem.problem import Problem

Cause = tuple[Precedence, Optional["Cause"]]
"""The link that last pushed an intervention, and what had pushed its other member."""


def precedences(problem: Problem) -> list[Precedence]:
    return [rule for rule in problem.links if isinstance(rule, Precedence)]


class Chains:
    """The earliest starts that some links leave, among the allowed options.

    Only work that cannot be put off counts: it has no such option, or such work must follow it.
    """

    def __init__(self, problem: Problem, allowed: Bools, links: Sequence[Precedence]) -> None:
        self._needed_by = _needed(problem, allowed, links)
        self._starts: dict[int, list[int]] = {}
        self._ends: dict[int, list[int]] = {}
        self._least_ends: dict[int, list[int]] = {}
        for index in self._needed_by:
            own = problem.own_options(index)
            starts = np.flatnonzero(allowed[own][: problem.num_real_starts[index]])
            ends = starts + problem.option_duration[own][starts]
            self._starts[index], self._ends[index] = starts.tolist(), ends.tolist()
            self._least_ends[index] = np.minimum.accumulate(ends[::-1])[::-1].tolist()
        self._places = dict.fromkeys(self._needed_by, 0)
        self._causes: dict[int, Cause | None] = dict.fromkeys(self._needed_by)
        self._stuck = self._push([link for link in links if link.second in self._needed_by])

    @property
    def fit(self) -> bool:
        """If false, no schedule meets the links. If true, other rules may still forbid all."""
        return self._stuck is None

    def earliest(self) -> dict[int, int]:
        """The earliest start of each intervention that counts. The links must `fit`."""
        return {index: self._starts[index][place] for index, place in self._places.items()}

    def culprits(self, *, is_cycle_enough: bool = False) -> list[Precedence]:
        """Links that do not fit, the last being the one that left no room.

        With `is_cycle_enough`, the chain is followed back only until it comes round.
        """
        assert self._stuck is not None
        found, cause = dict[Precedence, None](), self._causes[self._stuck]
        while cause is not None and not (is_cycle_enough and cause[0] in found):
            found[cause[0]], cause = None, cause[1]
        for index in [self._stuck, *(link.second for link in found)]:
            while (link := self._needed_by[index]) is not None and link not in found:
                found[link], index = None, link.second
        return list(found)[::-1]

    def _push(self, links: Sequence[Precedence]) -> int | None:
        """Returns an intervention that is left with no start, if there is one."""
        for index in (index for index, starts in self._starts.items() if not starts):
            return index
        links_of = defaultdict(list)
        for link in links:
            links_of[link.first].append(link)
            if link.max_gap is not None:
                links_of[link.second].append(link)
        queue, waiting = deque(links_of), set(links_of)
        while queue:
            waiting.remove(pusher := queue.popleft())
            for link in links_of[pusher]:
                pushed = link.partner(pusher)
                if (place := self._first_place(link, pushed)) <= self._places[pushed]:
                    continue
                self._places[pushed], self._causes[pushed] = place, (link, self._causes[pusher])
                if place == len(self._starts[pushed]):
                    return pushed
                if pushed not in waiting:
                    waiting.add(pushed)
                    queue.append(pushed)
        return None

    def _first_place(self, link: Precedence, index: int) -> int:
        """Among the starts of one member, the first that the other's earliest start leaves."""
        if index == link.second:
            ready = self._least_ends[link.first][self._places[link.first]] + link.min_gap
            return bisect.bisect_left(self._starts[index], ready)
        assert link.max_gap is not None
        least_end = self._starts[link.second][self._places[link.second]] - link.max_gap
        ends, place = self._ends[index], self._places[index]
        while place < len(ends) and ends[place] < least_end:
            place += 1
        return place


def _needed(
    problem: Problem, allowed: Bools, links: Sequence[Precedence]
) -> dict[int, Precedence | None]:
    """The linked work that cannot be put off, with the link to its follower if that is why."""
    may_wait = problem.is_optional & allowed[problem.first_option[1:] - 1]
    members = (index for link in links for index in (link.first, link.second))
    needed: dict[int, Precedence | None] = {index: None for index in members if not may_wait[index]}
    leading_to = defaultdict(list)
    for link in links:
        leading_to[link.second].append(link)
    waiting = list(needed)
    while waiting:
        for link in leading_to[waiting.pop()]:
            if link.first not in needed:
                needed[link.first] = link
                waiting.append(link.first)
    return needed
