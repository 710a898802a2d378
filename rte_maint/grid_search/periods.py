"""The true cost of the periods that a move changes."""

import math
from typing import Any

import numpy as np

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, bits_between, first_bit, keep, lane_sum, load
from rte_maint.compiled.linking import linked
from rte_maint.compiled.selection import LARGEST, PADDING, kth_largest
from rte_maint.grid.flows import DoubleFlows, SingleFlows, find_stress
from rte_maint.grid.topology import Topology, restore_all, split, take_out
from rte_maint.grid_search.state import MEMO_SIZE, WORD, State
from rte_maint.grid_search.tables import NONE

SPLIT_INSECURITY = 4.0
DOUBT = 1e-3
"""Of the stress: far more than single precision can be off."""


@linked
def _split(graph: Topology) -> None:
    split(graph)


@linked
def _stress_in_single(flows: SingleFlows, first: int, count: int) -> None:
    find_stress(flows, first, count)


@linked
def _stress_in_double(flows: DoubleFlows, first: int, count: int) -> None:
    find_stress(flows, first, count)


@inlined
def recall(state: State, period: int) -> bool:
    """Whether the period's set has been worked out before. Neighbours lie side by side."""
    key = state.key[period] + period + 1
    slot = key & (MEMO_SIZE - 1)
    state.new_cost[period], state.new_insecurity[period] = (
        state.memo[2 * slot],
        state.memo[2 * slot + 1],
    )
    state.is_due[period] = state.memo_key[slot] != key
    return not state.is_due[period]


@inlined
def list_running(state: State, period: int) -> int:
    """Puts them into `jobs`, and returns their number."""
    count = 0
    for word in range(state.num_words):
        bits = state.running[period * state.num_words + word]
        while bits:
            state.jobs[count], bits = word * WORD + first_bit(bits), bits & (bits - 1)
            count += 1
    return count


@linked
def judge_stretch(state: State, first: int) -> int:
    """Works out a period that is due, and those after it with the same set. Returns their end."""
    tables, graph, end = state.tables, state.single.graph, first + 1
    row = tables.first_row[first]
    while (
        state.is_due[end]
        and state.key[end] == state.key[first]
        and tables.end_row[end] - row <= state.single.width
    ):
        end += 1
    count, num_rows = list_running(state, first), tables.end_row[end - 1] - row
    restore_all(graph)
    for at in range(count):
        job = state.jobs[at]
        for entry in range(tables.first_branch[job], tables.first_branch[job + 1]):
            take_out(graph, tables.branches[entry])
    _split(graph)
    has_risk = is_exact = False
    for period in range(first, end):
        count = list_running(state, period)
        cost, own_mean, insecurity = 0.0, 0.0, 0.0
        for at in range(count):
            cost += tables.own_cost[state.jobs[at] * tables.num_periods + period]
            own_mean += tables.own_mean[state.jobs[at] * tables.num_periods + period]
        if graph.num_cut and tables.limit[period] < math.inf:
            insecurity = SPLIT_INSECURITY * math.sqrt(_count_newly_cut(state, period, count))
        if not insecurity:  # Where the grid is split, the sum of the own costs will do.
            if not has_risk:
                _stress_in_single(state.single, row, num_rows)
                for at in range(num_rows):
                    state.risk[at] = max(state.single.stress[at] - tables.intact[row + at], 0.0)
                has_risk = True
            offset, size = (
                tables.first_row[period] - row,
                tables.end_row[period] - tables.first_row[period],
            )
            mean = _mean(state.risk, offset, size)
            over = mean - own_mean - tables.limit[period]
            if count > 1 and abs(over) < DOUBT * (1 + mean + tables.intact[row + offset]):
                if not is_exact:
                    _stress_in_double(state.double, row, num_rows)
                    is_exact = True
                over = _exact_mean(state, row, offset, size) - own_mean - tables.limit[period]
            if count > 1 and not over <= 0:
                insecurity = 1 + math.sqrt(over / (1 + tables.tolerance)) if over < 1e30 else 1.0
            cost = tables.alpha * mean + (1 - tables.alpha) * _excess(
                state, period, count, offset, mean
            )
        key = state.key[period] + period + 1
        slot = key & (MEMO_SIZE - 1)
        state.memo_key[slot], state.memo[2 * slot], state.memo[2 * slot + 1] = key, cost, insecurity
        recall(state, period)
    return end


@inlined
def _mean(values: Any, first: int, count: int) -> float:
    total = keep(load(values, first), 0)
    for at in range(0, count, LANES):
        total += keep(load(values, first + at), bits_between(0, count - at))
    return lane_sum(total) / count


@inlined
def _exact_mean(state: State, row: int, offset: int, size: int) -> float:
    total = 0.0
    for at in range(offset, offset + size):
        total += max(state.double.stress[at] - state.tables.intact[row + at], 0.0)
    return total / size


@inlined
def _excess(state: State, period: int, count: int, offset: int, mean: float) -> float:
    tables, totals = state.tables, state.totals
    size = tables.end_row[period] - tables.first_row[period]
    for at in range(size):
        totals[at] = state.risk[offset + at] - np.float32(mean)
    for job in range(count):
        first = tables.first_given[state.jobs[job] * tables.num_periods + period]
        for at in range(size if first != NONE else 0):
            totals[at] += tables.given[first + at]
    largest = np.float32(0)
    for at in range(size):
        largest = max(largest, abs(totals[at]))
    if not 1e-20 < largest < 1e30:
        return 0.0
    scale, end = np.float32(LARGEST / 2) / largest, (size + LANES - 1) // LANES * LANES
    for at in range(size):
        state.levels[at] = np.int32(totals[at] * scale)
    for at in range(size, end):
        state.levels[at] = PADDING
    level = kth_largest(state.levels, 0, end, int64(tables.rank[period]), LARGEST // 8)
    return max(level / scale, 0.0)


@inlined
def _count_newly_cut(state: State, period: int, count: int) -> int:
    """The buses that are cut off, and that neither an intervention alone nor a fact cuts off."""
    tables, graph = state.tables, state.single.graph
    for at in range(graph.num_cut):
        state.marks[graph.cut[at]] = 1
    for at in range(count + 1):
        owner = state.jobs[at] if at < count else tables.num_jobs + period
        for entry in range(tables.first_cut[owner], tables.first_cut[owner + 1]):
            state.marks[tables.cut[entry]] = 0
    total = 0
    for at in range(graph.num_cut):
        total += state.marks[graph.cut[at]]
    return total
