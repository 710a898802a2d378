"""Works on the last few broken exclusions alone, as a sweep would seldom come to them."""

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import linked
from rte_maint.search.kernels.neighbourhoods import shift
from rte_maint.search.kernels.penalties import clashes
from rte_maint.search.kernels.pricing import draw_start
from rte_maint.search.kernels.state import State, below, count_starts
from rte_maint.search.kernels.trial import aim, impose, lift

STUCK_STEPS = 100.0
"""An exclusion whose weight has risen by this many steps needs a leap."""


@linked
def resolve_clashes(state: State, num_iterations: int) -> None:
    """Raise the weight of a broken exclusion and move one of its pair, again and again.

    Weights rise by equal steps, so that they keep a memory of all the clashes so far.
    """
    tables, count = state.tables, 0
    for pair in range(tables.num_pairs):
        state.suspects[count] = pair
        count += _is_broken(state, pair)
    while count and num_iterations:
        place = below(state, count)
        pair = int64(state.suspects[place])
        if not _is_broken(state, pair):
            count -= 1
            state.suspects[place] = state.suspects[count]
            continue
        state.pair_weight[pair] += state.clash_step
        intervention = int64(tables.pair_members[2 * pair + below(state, 2)])
        old_start, state.num_in_trial, num_iterations = (
            state.start[intervention],
            0,
            num_iterations - 1,
        )
        if state.pair_weight[pair] > STUCK_STEPS * state.clash_step:
            _leap(state, intervention)
        else:
            shift(state, intervention)
        if state.start[intervention] != old_start:
            first, end = (
                tables.first_pair[intervention],
                tables.first_pair[intervention + 1],
            )
            for entry in range(first, end):
                other = int64(tables.partner_pair[entry])
                state.suspects[count] = other
                count += other != pair and count < tables.num_pairs and _is_broken(state, other)


@linked
def _leap(state: State, intervention: int) -> None:
    """To its cheapest start, where a clash costs its weight however long it lasts.

    Two long interventions can change their order only by way of a long clash.
    """
    tables, best, lowest = state.tables, int64(state.start[intervention]), np.inf
    lift(state, intervention)
    draw_start(state, intervention, 0.0, 0.0, 0.0)
    for start in range(count_starts(state, intervention)):
        aim(state, intervention, start)
        price = np.float64(state.price[start])
        for entry in range(tables.first_pair[intervention], tables.first_pair[intervention + 1]):
            pair = int64(tables.partner_pair[entry])
            price += state.pair_weight[pair] * _is_broken(state, pair)
        if price < lowest:
            best, lowest = start, price
    impose(state, intervention, best)


@inlined
def _is_broken(state: State, pair: int) -> bool:
    members = state.tables.pair_members
    return clashes(state, pair, members[2 * pair], members[2 * pair + 1]) > 0
