"""Samples a period's tree, to learn its size and which prices make it large.

A *beam* is a random few of the nodes at one depth whose bounds are below a level. Each stands for
as many as were left out for it. No bound rests on a beam.

A sampled node lies in the sums. After its own come the room in each resource, the room in each
group, and a flag for each list that it has taken.
"""

import math

from rte_maint.bound.by_period.nodes import open_root, pass_over, take_list
from rte_maint.bound.by_period.pool import below, lists_of, price_pool
from rte_maint.bound.by_period.sets import FLAGS, FULL, POOL, WIDEST_BEAM, Sets, value_of, width_of
from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, load, store
from rte_maint.compiled.linking import entry_kernel, linked

BEAM = 32
SLACK_STEP = 0.3
"""The most by which one sample changes the logarithm of a period's slack."""
NUM_HALVINGS = 8
FINEST_SLACK = 2.0**-14
"""Of the distance from the root's bound to the cheapest set."""


@entry_kernel
def sample_shares(sets: Sets, num_periods: int, budget: int) -> None:
    """Fills `tree_share` in the periods that need a slack, and fits that to the budget."""
    for period in range(num_periods):
        if sets.slack[period] > 0:
            best = sets.pool_reduced[period * POOL + price_pool(sets, period)]
            level = int64(best - sets.slack[period])
            work = _sample(sets, period, open_root(sets, period), BEAM, level, True)
            sets.slack[period] *= math.exp(
                SLACK_STEP * math.tanh(math.log((work + 1) / (budget + 1)) / 3)
            )


@linked
def affordable_slack(
    sets: Sets, period: int, count: int, root: int, best: int, budget: int
) -> float:
    """How far below `best` a proof must aim to fit its budget, by bisection of the logarithm."""
    # A sample tries two children of each node, so all samples take a quarter of a large budget.
    beam = min(max(budget // (8 * NUM_HALVINGS * count + 1), BEAM), WIDEST_BEAM)
    if _sample(sets, period, count, beam, best, False) <= budget:
        return 0.0
    low, high = FINEST_SLACK * (best - root), 1.0 * (best - root)
    for _ in range(NUM_HALVINGS):
        slack = math.sqrt(low * high)
        if _sample(sets, period, count, beam, best - int64(slack), False) > budget:
            low = slack
        else:
            high = slack
    return math.sqrt(low * high)


@linked
def _sample(sets: Sets, period: int, count: int, beam: int, level: int, has_shares: bool) -> float:
    """Returns an estimate of the work that a proof of the level would take."""
    first, end = lists_of(sets, period)
    width, num_groups = width_of(sets, period), sets.num_resources
    stride = (width + 2 * num_groups + (end - first) // FLAGS + LANES) // LANES * LANES
    old, new = stride, (beam + 2) * stride
    for at in range(stride):
        sets.sums[old + at] = sets.sums[at] if at < width else 0
    for group in range(num_groups):
        sets.sums[old + width + group] = FULL
        sets.sums[old + width + num_groups + group] = sets.left[group]
    size, num_nodes, total, work = 1, 1.0, 0.0, 0.0
    for place in range(count):
        if has_shares:
            total += num_nodes
            node = old + below(sets, size) * stride
            _copy(sets, node, new, 0, stride)
            _blend_shares(sets, period, new, place, count, level, num_nodes / total)
        before = sets.work
        num_children = _descend(sets, period, place, old, size, new, stride, beam, level)
        work += (sets.work - before) * num_nodes / size
        num_nodes *= num_children / size
        old, new, size = new, old, min(num_children, beam)
        if not size:
            break
    return work


@linked
def _descend(
    sets: Sets,
    period: int,
    place: int,
    old: int,
    size: int,
    new: int,
    stride: int,
    beam: int,
    level: int,
) -> int:
    """Writes the next beam, by reservoir sampling. Returns the number of children that it saw."""
    first, member = lists_of(sets, period)[0], sets.order[place]
    width, rank = width_of(sets, period), sets.rank[period]
    left, is_counted = width + sets.num_resources + sets.group[member], sets.most[member] > 0
    flags, seen = width + 2 * sets.num_resources, 0
    for node in range(old, old + size * stride, stride):
        room = sets.sums[node + left]
        own, rest = sets.own_rows[place] + room * width, sets.next_rows[place] + room * width
        for one in range(sets.first_list[member], sets.first_list[member + 1]):
            if room < is_counted or sets.price[one] <= sets.least[one]:
                continue
            if _fits(sets, node + width, node + flags, first, one):
                child, after = new + min(seen, beam) * stride, rest - is_counted * width
                sets.work += 1
                if take_list(sets, node, child, one, own, after, width, level) < rank:
                    _copy(sets, node, child, width, stride)
                    sets.sums[child + left] -= is_counted
                    sets.sums[child + flags + (one - first) // FLAGS] |= 1 << (one - first) % FLAGS
                    for use in range(sets.first_use[one], sets.first_use[one + 1]):
                        sets.sums[child + width + sets.use_resource[use]] -= sets.use_amount[use]
                    seen = _admit(sets, new, stride, beam, seen)
        child = new + min(seen, beam) * stride
        sets.work += 1
        if pass_over(sets, node, child, own, rest, width, level) < rank:
            _copy(sets, node, child, width, stride)
            seen = _admit(sets, new, stride, beam, seen)
    return seen


@inlined
def _admit(sets: Sets, new: int, stride: int, beam: int, seen: int) -> int:
    """A child that lies past the end of a full beam may take a place in it."""
    slot = below(sets, seen + 1)
    if slot < beam <= seen:
        _copy(sets, new + beam * stride, new + slot * stride, 0, stride)
    return seen + 1


@inlined
def _copy(sets: Sets, node: int, child: int, first: int, end: int) -> None:
    for lane in range(first, end, LANES):
        store(sets.sums, child + lane, load(sets.sums, node + lane))


@inlined
def _has(sets: Sets, flags: int, index: int) -> int:
    return (sets.sums[flags + index // FLAGS] >> index % FLAGS) & 1


@inlined
def _fits(sets: Sets, rooms: int, flags: int, first: int, one: int) -> bool:
    for use in range(sets.first_use[one], sets.first_use[one + 1]):
        if sets.use_amount[use] > sets.sums[rooms + sets.use_resource[use]]:
            return False
    member = sets.member[one]
    # The first rival is the member itself.
    for at in range(sets.first_rival[member] + 1, sets.first_rival[member + 1]):
        for other in range(sets.first_list[sets.rivals[at]], sets.first_list[sets.rivals[at] + 1]):
            if _has(sets, flags, other - first):
                return False
    return True


@linked
def _blend_shares(
    sets: Sets, period: int, node: int, place: int, count: int, level: int, weight: float
) -> None:
    """Mixes in the set that gives the node its bound, and uses up the node's room.

    That set has the lists that it has taken, and the completion of the scenario at the quantile.
    """
    first, end = lists_of(sets, period)
    width, lane = width_of(sets, period), 0
    value = value_of(sets, node, width, int64(sets.rank[period]), level)
    while sets.sums[node + lane] != value:
        lane += 1
    lefts = node + width + sets.num_resources
    for one in range(first, end):
        has = _has(sets, lefts + sets.num_resources, one - first)
        sets.tree_share[one] += weight * (has - sets.tree_share[one])
    for later in range(place, count):
        member = sets.order[later]
        at = sets.sums[lefts + sets.group[member]] * width + lane
        if sets.table[sets.own_rows[later] + at] < sets.table[sets.next_rows[later] + at]:
            sets.sums[lefts + sets.group[member]] -= sets.most[member] > 0
            chosen, least = 0, 0
            for one in range(sets.first_list[member], sets.first_list[member + 1]):
                gain = sets.rows[sets.first_row[one] + lane] - sets.price[one]
                if gain < least:
                    chosen, least = one, gain
            sets.tree_share[chosen] += weight
