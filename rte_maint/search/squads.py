"""Threads that anneal one schedule together. Each moves a share of the interventions.

Every thread keeps its own totals, writes its moves in a shared list of starts, and takes the
others' moves from there. So each state is always true to its own starts, and no lock is needed. A
move that is made on stale totals is merely a poor one.
"""

from dataclasses import dataclass

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, bits_above, first_bit, load, padded
from rte_maint.compiled.linking import linked
from rte_maint.problem.instance import UNSCHEDULED, Ints
from rte_maint.search.state import State
from rte_maint.search.trial import impose, lift

INTERVENTIONS_PER_MEMBER = 100
LARGEST_SQUAD = 4
"""Each member repeats the others' accepted moves, so each further one adds less."""
CATCH_UP_MOVES = 8


@dataclass(frozen=True, eq=False)
class Seat:
    """A thread's place in a squad."""

    shared_start: Ints
    member: int
    num_members: int


def squad_size(num_movable: int) -> int:
    return min(max(1, num_movable // INTERVENTIONS_PER_MEMBER), LARGEST_SQUAD)


def seats_for(starts: Ints, num_members: int) -> list[Seat | None]:
    if num_members == 1:
        return [None]
    padding = 0, padded(len(starts)) - len(starts)
    shared = np.pad(starts.astype(np.int32), padding, constant_values=UNSCHEDULED)
    return [Seat(shared, member, num_members) for member in range(num_members)]


@inlined
def publish(state: State) -> None:
    """The last move, if it was kept."""
    for index in range(state.num_moved):
        intervention = state.moved[index]
        if state.start[intervention] != state.old_start[index]:
            state.shared_start[intervention] = state.start[intervention]


@linked
def catch_up(state: State) -> None:
    for first in range(0, state.tables.num_interventions, LANES):
        ours, theirs = load(state.start, first), load(state.shared_start, first)
        differing = bits_above(ours, theirs) | bits_above(theirs, ours)
        while differing:
            intervention = first + first_bit(differing)
            differing &= differing - 1
            start, state.num_moved = int64(state.shared_start[intervention]), 0
            lift(state, intervention)
            impose(state, intervention, start)
