"""The nodes of a tree over a period's members, and their bounds.

A node has decided on some members. Each scenario may complete it in the way that is cheapest for
that scenario alone, within the number of members that each group has room for. No real completion
is cheaper in any scenario, so the value of those sums is a bound. They are kept in a table, by
member and room, so a step down the tree is one pass over the scenarios.
"""

import numpy as np

from rte_maint.bound.by_period.sets import MOST_COUNTED, Sets, clear_sums, width_of
from rte_maint.compiled.jit import inlined
from rte_maint.compiled.lanes import LANES, bits_above, count_bits, load, splat, store
from rte_maint.compiled.linking import linked


@inlined
def open_root(sets: Sets, period: int) -> int:
    """Puts the root first in the sums, at the present prices. Returns the depth of the tree."""
    count = _order_members(sets, period)
    _fill_table(sets, period, count, width_of(sets, period))
    return count


@inlined
def take_list(
    sets: Sets, node: int, child: int, one: int, own: int, rest: int, width: int, level: int
) -> int:
    """Writes the sums of the child that takes a list. Returns how many reach the level.

    `own` and `rest` are the table's rows for the completions of the node and of the child.
    """
    row, price, count = sets.first_row[one], sets.price[one], 0
    for lane in range(0, width, LANES):
        lanes = load(sets.sums, node + lane) + load(sets.rows, row + lane) - price
        lanes += load(sets.table, rest + lane) - load(sets.table, own + lane)
        store(sets.sums, child + lane, lanes)
        count += count_bits(bits_above(lanes, level - 1))
    return count + width * (sets.sums[child] >= level)


@inlined
def pass_over(
    sets: Sets, node: int, child: int, own: int, rest: int, width: int, level: int
) -> int:
    """The same for the child that leaves the member out, which may take the node's place."""
    count = 0
    for lane in range(0, width, LANES):
        lanes = load(sets.sums, node + lane)
        lanes += load(sets.table, rest + lane) - load(sets.table, own + lane)
        store(sets.sums, child + lane, lanes)
        count += count_bits(bits_above(lanes, level - 1))
    return count + width * (sets.sums[child] >= level)


@linked
def _order_members(sets: Sets, period: int) -> int:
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
