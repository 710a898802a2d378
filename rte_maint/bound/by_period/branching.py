"""Proves how cheap a period's sets can be, by branch and bound on its members.

A node has decided on some members. Each scenario may complete it in the way that is cheapest for
that scenario alone, within the number of members that each group has room for. No real completion
is cheaper in any scenario, so the value of those sums is a bound. They are kept in a table, by
member and room, so a step down the tree is one pass over the scenarios.
"""

import numpy as np

from rte_maint.bound.by_period.pool import descend, keep_set, price_pool
from rte_maint.bound.by_period.sets import (
    MOST_COUNTED,
    Sets,
    clear_sums,
    fits,
    take,
    value_of,
    width_of,
)
from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, bits_above, count_bits, load, splat, store
from rte_maint.compiled.linking import entry_kernel, linked

FINEST_SLACK = 1 / 64
"""Of the distance from the root's bound to the cheapest set: the first slack that is granted."""
SLACK_GROWTH = 1.25


@entry_kernel
def prove_period(sets: Sets, period: int, budget: int) -> int:
    """Returns a value that no set of the period is below.

    It aims at the cheapest known set, less the period's slack. The slack grows whenever the work
    is over its budget, so that the search ends, and shrinks for the next time if there was room.
    """
    width, rank = width_of(sets, period), int64(sets.rank[period])
    best = descend(sets, period, price_pool(sets, period), -1)
    count = _order_members(sets, period, width)
    _fill_table(sets, period, count, width)
    root = value_of(sets, 0, width, rank, best)
    slack = min(sets.slack[period], best - root)
    level, work, limit, depth = best - int64(slack), 0, budget, 0
    place, one = 0, int64(sets.first_list[sets.order[0]])
    while depth >= 0:
        if work > limit:
            slack = max(SLACK_GROWTH * slack, FINEST_SLACK * (best - root), 1.0)
            level, limit = min(level, best - int64(slack)), work + budget // 4
        is_open = place < count and level > root
        if place == count:
            value = value_of(sets, depth * width, width, rank, level)
            if value < level:
                keep_set(sets, period, value)
                best, level = value, value - int64(slack)
        if is_open:
            member = sets.order[place]
            is_counted, room = sets.most[member] > 0, sets.left[sets.group[member]]
            own = sets.own_rows[place] + room * width
            rest = sets.next_rows[place] + room * width
            if one < sets.first_list[member + 1] and room >= is_counted:
                one += 1
                if sets.price[one - 1] > sets.least[one - 1] and fits(sets, one - 1):
                    work += 1
                    after = rest - is_counted * width
                    if _branch(sets, depth * width, one - 1, own, after, width, level) < rank:
                        take(sets, one - 1, 1)
                        sets.left[sets.group[member]] -= is_counted
                        sets.path[2 * depth], sets.path[2 * depth + 1] = place, one
                        depth, place = depth + 1, place + 1
                        one = int64(sets.first_list[sets.order[place]])
                continue
            if room >= is_counted:
                work += 1
                is_open = _pass_over(sets, depth * width, own, rest, width, level) < rank
            place += 1
            one = int64(sets.first_list[sets.order[place]])
        if not is_open:
            depth -= 1
            if depth >= 0:
                place, one = int64(sets.path[2 * depth]), int64(sets.path[2 * depth + 1])
                take(sets, one - 1, -1)
                sets.left[sets.group[sets.order[place]]] += sets.most[sets.order[place]] > 0
    sets.work += work
    sets.slack[period] = slack / SLACK_GROWTH if 2 * work < budget else slack
    return max(level, root)


@inlined
def _branch(sets: Sets, first: int, one: int, own: int, rest: int, width: int, level: int) -> int:
    """Writes the sums of the child that takes a list. Returns how many reach the level."""
    row, price, count = sets.first_row[one], sets.price[one], 0
    for lane in range(0, width, LANES):
        lanes = load(sets.sums, first + lane) + load(sets.rows, row + lane) - price
        lanes += load(sets.table, rest + lane) - load(sets.table, own + lane)
        store(sets.sums, first + width + lane, lanes)
        count += count_bits(bits_above(lanes, level - 1))
    return count + width * (sets.sums[first + width] >= level)


@inlined
def _pass_over(sets: Sets, first: int, own: int, rest: int, width: int, level: int) -> int:
    """Leaves a member out of the node. Returns how many sums then reach the level."""
    count = 0
    for lane in range(0, width, LANES):
        lanes = load(sets.sums, first + lane)
        lanes += load(sets.table, rest + lane) - load(sets.table, own + lane)
        store(sets.sums, first + lane, lanes)
        count += count_bits(bits_above(lanes, level - 1))
    return count + width * (sets.sums[first] >= level)


@linked
def _order_members(sets: Sets, period: int, width: int) -> int:
    """Those that may improve a set, by how much. Returns their number."""
    count = 0
    for member in range(sets.first_member[period], sets.first_member[period + 1]):
        weight = 0.0
        for one in range(sets.first_list[member], sets.first_list[member + 1]):
            weight = max(weight, sets.price[one] - sets.least[one])
        if weight > 0:
            at, count = count, count + 1
            while at and sets.weight[at - 1] < weight:
                sets.order[at], sets.weight[at] = sets.order[at - 1], sets.weight[at - 1]
                at -= 1
            sets.order[at], sets.weight[at] = member, weight
    return count


@linked
def _fill_table(sets: Sets, period: int, count: int, width: int) -> None:
    """For each member and room: the cheapest that it and the rest of its group can add.

    The table begins with rows of zeros, for the end of a group. It leaves the root in the sums.
    """
    end = (MOST_COUNTED + 1) * width
    for at in range(end):
        sets.table[at] = 0
    for group in range(sets.num_resources):
        sets.last_rows[group] = sets.left[group] = 0
    for place in range(count - 1, -1, -1):
        member = sets.order[place]
        group, most = sets.group[member], sets.most[member]
        sets.own_rows[place], sets.next_rows[place] = end, sets.last_rows[group]
        rest = sets.last_rows[group]
        for lane in range(0, width, LANES):
            gain = splat(np.int32(0))
            store(sets.table, end + lane, gain)
            for one in range(sets.first_list[member], sets.first_list[member + 1]):
                gain = min(gain, load(sets.rows, sets.first_row[one] + lane) - sets.price[one])
            for room in range(most > 0, most + 1):
                taken = load(sets.table, rest + max(room - 1, 0) * width + lane) + gain
                skipped = load(sets.table, rest + room * width + lane)
                store(sets.table, end + room * width + lane, min(taken, skipped))
        sets.last_rows[group], sets.left[group], end = end, most, end + (most + 1) * width
    clear_sums(sets, period)
    for group in range(sets.num_resources):
        first = sets.last_rows[group] + sets.left[group] * width
        for lane in range(0, width, LANES):
            store(sets.sums, lane, load(sets.sums, lane) + load(sets.table, first + lane))
