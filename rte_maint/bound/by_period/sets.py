"""The risk lists of each period as integers, and what it takes to put a set of them together.

A *member* is an intervention in one period. It has one list or several, of which a set takes at
most one. A list's *row* has its floor, and then its centred risk in each scenario, rounded down.
The excess of a set is the larger of the first entry and the k-th largest, in the sum of its rows.
Prices are taken from every entry, so that the same expression gives the excess less the prices.
"""

from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets
from rte_maint.bound.by_period.splits import Split
from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, bits_above, count_bits, load, padded, store
from rte_maint.compiled.selection import LARGEST, kth_largest
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Int64s, Struct
from rte_maint.problem.problem import Problem
from rte_maint.problem.rules.capacity import resource_limits

POOL = 3 * LANES
"""The sets that each period keeps."""
WIDEST_BEAM = 128
"""The sums have room for this many sampled nodes at each of two depths."""
FLAGS = 16
"""A sampled node has a bit for each list, and this many in one integer."""
FULL = 1 << 20
"""The capacity of each resource."""
MOST_COUNTED = 7
"""A resource with room for more members than this is taken to have room for all."""
HIGHEST_PRICE = 3
"""Times the largest entry of a list's row, either way."""
SIZE = LARGEST // 8
"""No sum of rows and prices is larger."""
ABSENT = -LARGEST // 2
"""Where a sum has no scenario."""


class Sets(Struct):
    """Periods, members and lists are numbered among those that it has."""

    num_resources: int
    first_member: Int32s
    first_list: Int32s
    member: Int32s
    first_row: Int64s
    """By list."""
    rows: Int32s
    first_base: Int64s
    bases: Int32s
    """By period: the sums of the empty set."""
    rank: Int32s
    first_use: Int32s
    use_resource: Int32s
    use_amount: Int32s
    first_rival: Int32s
    rivals: Int32s
    """The members that cannot run with a member, which is the first of them."""
    group: Int32s
    """By member: the resource of which it takes the largest share."""
    most: Int32s
    """By member: how many of its group fit at once, or zero if that is many."""
    price: Int32s
    least: Int32s
    """By list: the least entry of its row. At a price up to that, it improves no set."""
    key: Int64s
    # The pool. Each of its sets has a slot, and the slots of a list or a period lie side by side.
    pool_has: Float32s
    pool_excess: Float32s
    pool_reduced: Float32s
    pool_key: Int64s
    pool_weight: Float32s
    # The set in hand.
    room: Int32s
    num_rivals: Int32s
    is_taken: Int32s
    sums: Int32s
    # The branch and bound.
    slack: Float64s
    """By period: how far below its cheapest known set a proof must aim."""
    order: Int32s
    weight: Float64s
    left: Int32s
    table: Int32s
    own_rows: Int64s
    next_rows: Int64s
    last_rows: Int64s
    path: Int32s
    tree_share: Float64s
    """By list: how often the bounds of the sampled nodes have it."""
    work: int
    seed: int


def needed_bytes(problem: Problem, allowed: Bools) -> float:
    counts = np.array([len(lists) for lists in problem.varying_lists(allowed)])
    return float(counts @ (4 * (problem.num_scenarios + LANES + POOL) + 24 * problem.num_resources))


def make_sets(problem: Problem, splits: list[Split]) -> tuple[Sets, Floats, Floats]:
    """Of the heavy lists. Also gives each one's unit and its highest price."""
    capacities, periods = resource_limits(problem)[1], [split.period for split in splits]
    flat = np.concatenate([split.heavy for split in splits])
    owners, places = problem.risk_intervention[flat], problem.risk_period[flat]
    is_new = np.append(True, (np.diff(owners) != 0) | (np.diff(places) != 0))
    firsts, member = np.flatnonzero(is_new), is_new.cumsum() - 1
    first_member = np.append(np.searchsorted(places[firsts], periods), len(firsts))
    counts, num_scenarios = np.array([(len(one.heavy), len(one.base)) for one in splits]).T
    widths = padded(num_scenarios + 1)
    first_row = offsets(widths.repeat(counts))
    rows, bases = np.zeros(first_row[-1], dtype=np.int32), list[Any]()
    units, highest, least = np.zeros(len(flat)), np.zeros(len(flat)), np.zeros(len(flat))
    for split, own in zip(
        splits, np.split(np.arange(len(flat)), counts.cumsum()[:-1]), strict=True
    ):
        entries = np.column_stack([split.floors, problem.centred_matrix(split.period, split.heavy)])
        sizes = abs(entries).max(axis=1)
        by_member = np.maximum.reduceat(sizes, np.flatnonzero(is_new[own]))
        size = (1 + HIGHEST_PRICE) * by_member.sum() + abs(split.base).max()
        units[own] = unit = max(size / SIZE, 1e-300)
        block = rows[first_row[own[0]] : first_row[own[-1] + 1]].reshape(len(own), -1)
        block[:, : entries.shape[1]] = np.floor(entries / unit)
        highest[own], least[own] = HIGHEST_PRICE * sizes, block[:, : entries.shape[1]].min(axis=1)
        padding = np.full(block.shape[1] - entries.shape[1], ABSENT)
        bases += [[0], np.floor(split.base / unit), padding]

    uses = _uses(problem, flat, capacities[places])
    by_member = np.minimum.reduceat(uses, firsts)
    group, most = _groups(by_member, places[firsts])
    users, resources = np.nonzero(uses)
    first_rival, rivals = _rivals(problem, owners[firsts], places[firsts])
    count, width = int(np.diff(first_member).max()), int(widths.max())
    node_size = padded(width + 2 * uses.shape[1] + counts.max() // FLAGS + 1)
    sets = Sets(
        num_resources=uses.shape[1],
        first_member=first_member,
        first_list=np.append(firsts, len(flat)),
        member=member,
        first_row=first_row,
        rows=rows,
        first_base=offsets(widths),
        bases=np.concatenate(bases),
        rank=problem.quantile_rank[periods],
        first_use=offsets(np.bincount(users, minlength=len(flat))),
        use_resource=resources,
        use_amount=uses[users, resources],
        first_rival=first_rival,
        rivals=rivals,
        group=group,
        most=most,
        price=np.zeros(len(flat)),
        least=least,
        key=np.random.default_rng(0).integers(1, 2**50, len(flat)),
        pool_has=np.zeros(len(flat) * POOL, dtype=np.float32),
        pool_excess=np.zeros(len(periods) * POOL),
        pool_reduced=np.zeros(len(periods) * POOL),
        pool_key=np.zeros(len(periods) * POOL),
        pool_weight=np.zeros(POOL),
        room=np.full(uses.shape[1], FULL),
        num_rivals=np.zeros(len(firsts)),
        is_taken=np.zeros(len(flat)),
        sums=np.zeros(max((count + 2) * width, (2 * WIDEST_BEAM + 3) * node_size)),
        slack=np.zeros(len(periods)),
        order=np.zeros(count + 1),
        weight=np.zeros(count + 1),
        left=np.zeros(uses.shape[1]),
        table=np.zeros((count + 1) * (MOST_COUNTED + 1) * width),
        own_rows=np.zeros(count + 1),
        next_rows=np.zeros(count + 1),
        last_rows=np.zeros(uses.shape[1]),
        path=np.zeros(2 * count + 4),
        tree_share=np.zeros(len(flat)),
        seed=1,
    )
    return sets, units, highest


def _uses(problem: Problem, lists: Ints, capacities: Floats) -> Ints:
    """(lists, resources + 1): rounded down, so every valid set fits. Nothing uses the last."""
    loads = problem.least_loads[lists] * problem.is_only_consumed
    with np.errstate(over="ignore"):
        shares = np.minimum(loads / np.maximum(capacities, 1e-300), 2) * (1 - 1e-12)
    return np.pad((FULL * shares).astype(np.int32), ((0, 0), (0, 1)))


def _groups(uses: Ints, periods: Ints) -> tuple[Ints, Ints]:
    """For each member: its group, and how many of that fit at once."""
    group, free = uses.argmax(axis=1), uses.shape[1] - 1
    amounts, keys = uses.max(axis=1).astype(np.int64), periods * (free + 1) + group
    order = np.lexsort((amounts, keys))
    _, firsts, number, sizes = np.unique(
        keys[order], return_index=True, return_inverse=True, return_counts=True
    )
    sums = offsets(amounts[order])
    counts = np.bincount(number, sums[1:] - sums[firsts][number] <= FULL).astype(int)
    most = np.zeros(len(group), dtype=int)
    most[order] = np.where((counts < sizes) & (counts <= MOST_COUNTED), counts, 0)[number]
    return np.where(most > 0, group, free), most


def _rivals(problem: Problem, owners: Ints, periods: Ints) -> tuple[Ints, Ints]:
    members = np.full((problem.num_interventions, problem.num_periods), -1)
    members[owners, periods] = own = np.arange(len(owners))
    pairs = [np.array([own, own])]
    for (first, second), is_excluded in problem.excluded_pairs.items():
        both = members[[first, second]][:, is_excluded]
        pairs += [both := both[:, (both >= 0).all(axis=0)], both[::-1]]
    ones, others = np.hstack(pairs)
    return offsets(np.bincount(ones)), others[np.argsort(ones, kind="stable")]


@inlined
def width_of(sets: Sets, period: int) -> int:
    return sets.first_base[period + 1] - sets.first_base[period]


@inlined
def clear_sums(sets: Sets, period: int) -> None:
    for lane in range(width_of(sets, period)):
        sets.sums[lane] = sets.bases[sets.first_base[period] + lane]


@inlined
def fits(sets: Sets, one: int) -> bool:
    if sets.num_rivals[sets.member[one]]:
        return False
    for use in range(sets.first_use[one], sets.first_use[one + 1]):
        if sets.use_amount[use] > sets.room[sets.use_resource[use]]:
            return False
    return True


@inlined
def take(sets: Sets, one: int, sign: int) -> None:
    """Puts a list into the set in hand, or with a sign of -1 takes it out. The sums stay."""
    sets.is_taken[one] += sign
    for use in range(sets.first_use[one], sets.first_use[one + 1]):
        sets.room[sets.use_resource[use]] -= sign * sets.use_amount[use]
    member = sets.member[one]
    for at in range(sets.first_rival[member], sets.first_rival[member + 1]):
        sets.num_rivals[sets.rivals[at]] += sign


@inlined
def add_row(sets: Sets, one: int, sign: int, width: int) -> None:
    row, price = sets.first_row[one], sets.price[one]
    for lane in range(0, width, LANES):
        store(sets.sums, lane, load(sets.sums, lane) + (load(sets.rows, row + lane) - price) * sign)


@inlined
def is_below_with(sets: Sets, one: int, sign: int, width: int, rank: int, level: int) -> bool:
    """Whether `add_row` would leave a value below the level. Counting is all that it takes."""
    row, level = sets.first_row[one], level + sign * sets.price[one]
    count = rank * (sets.sums[0] + sets.rows[row] * sign >= level)
    for lane in range(0, width, LANES):
        lanes = load(sets.sums, lane) + load(sets.rows, row + lane) * sign
        count += count_bits(bits_above(lanes, level - 1))
    return count < rank


@inlined
def value_of(sets: Sets, first: int, width: int, rank: int, guess: int) -> int:
    """The excess less the prices, from the sums that begin at `first`."""
    return max(int64(sets.sums[first]), kth_largest(sets.sums, first, first + width, rank, guess))
