"""Proves how cheap a period's sets can be, by a depth-first search of its tree."""

from rte_maint.bound.by_period.nodes import open_root, pass_over, take_list
from rte_maint.bound.by_period.pool import descend, keep_set, price_pool
from rte_maint.bound.by_period.sampling import FINEST_SLACK, affordable_slack
from rte_maint.bound.by_period.sets import Sets, fits, take, value_of, width_of
from rte_maint.compiled.jit import int64
from rte_maint.compiled.linking import entry_kernel

SLACK_GROWTH = 0.25


@entry_kernel
def prove_period(sets: Sets, period: int, budget: int) -> int:
    """Returns a value that no set of the period is below.

    It aims at the cheapest known set, less the slack that samples of the tree say the budget needs.
    Where they err, the slack grows until the search ends.
    """
    width, rank = width_of(sets, period), int64(sets.rank[period])
    best = descend(sets, period, price_pool(sets, period), -1)
    count = open_root(sets, period)
    root = value_of(sets, 0, width, rank, best)
    slack = affordable_slack(sets, period, count, root, best, budget)
    level, work, limit, depth = best - int64(slack), 0, 2 * budget, 0
    place, one = 0, int64(sets.first_list[sets.order[0]])
    while depth >= 0:
        if work > limit:
            level -= 1 + int64(SLACK_GROWTH * (best - level) + FINEST_SLACK * (best - root))
            limit = work + budget // 4
        node, is_open = depth * width, place < count and level > root
        if place == count:
            value = value_of(sets, node, width, rank, level)
            if value < level:
                keep_set(sets, period, value)
                best = level = value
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
                    if (
                        take_list(sets, node, node + width, one - 1, own, after, width, level)
                        < rank
                    ):
                        take(sets, one - 1, 1)
                        sets.left[sets.group[member]] -= is_counted
                        sets.path[2 * depth], sets.path[2 * depth + 1] = place, one
                        depth, place = depth + 1, place + 1
                        one = int64(sets.first_list[sets.order[place]])
                continue
            if room >= is_counted:
                work += 1
                is_open = pass_over(sets, node, node, own, rest, width, level) < rank
            place += 1
            one = int64(sets.first_list[sets.order[place]])
        if not is_open:
            depth -= 1
            if depth >= 0:
                place, one = int64(sets.path[2 * depth]), int64(sets.path[2 * depth + 1])
                take(sets, one - 1, -1)
                sets.left[sets.group[sets.order[place]]] += sets.most[sets.order[place]] > 0
    sets.work += work
    sets.slack[period] = best - level
    return max(level, root)
