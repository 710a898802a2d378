"""The exact change in excess that the move on trial would make."""

from rte_maint.compiled.jit import hot_kernel, inlined, int64
from rte_maint.compiled.lanes import LANES, load, prefetch, store
from rte_maint.compiled.selection import kth_largest
from rte_maint.search.state import State
from rte_maint.search.tables import FLAT

PREFETCHED_SCENARIOS = 128


@hot_kernel
def try_excess(state: State) -> tuple[float, float]:
    """Fill the trial totals. Returns the change in cost, and what the hints said it would be."""
    tables = state.tables
    for index in range(state.num_touched):
        state.last_change[state.touched[index]] = -1
    state.num_touched = state.num_changes = 0
    for index in range(state.num_moved):
        intervention = state.moved[index]
        if state.old_start[index] != state.start[intervention]:
            old, new = state.old_start[index], state.start[intervention]
            _list_changes(state, intervention, old, new, -1)
            _list_changes(state, intervention, new, old, 1)

    exact = hinted = 0.0
    units_per_cost = 1 / tables.unit_cost
    for index in range(state.num_touched):
        period = state.touched[index]
        hint = _sum_changes(state, period)
        before = int64(state.quantile[period])
        after = kth_largest(
            state.trial_totals,
            tables.first_scenario[period],
            tables.first_scenario[period + 1],
            tables.rank[period],
            before + int64(hint * units_per_cost),
        )
        state.trial_quantile[period] = after
        change = (max(after, 0) - max(before, 0)) * tables.unit_cost
        row = 3 * state.last_change[period]
        if state.changes[row + 2] < 0:  # One slot alone caused it.
            state.hint[state.changes[row]] += (
                state.hint_rate * state.changes[row + 1] * (change - hint)
            )
        exact += change
        hinted += hint
    return exact, hinted


@inlined
def keep_excess(state: State) -> None:
    """Make the trial totals the current ones."""
    for index in range(state.num_touched):
        period = state.touched[index]
        first, end = state.tables.first_scenario[period], state.tables.first_scenario[period + 1]
        for scenario in range(first, end, LANES):
            store(state.totals, scenario, load(state.trial_totals, scenario))
        state.quantile[period] = state.trial_quantile[period]


@inlined
def _list_changes(state: State, intervention: int, start: int, other: int, sign: int) -> None:
    """Of the run from `start`, less the slots that the run from `other` has too."""
    if start < 0:
        return
    tables, first = state.tables, state.tables.first_option[intervention]
    option = first + start
    other_cell = other_end = 0
    if other >= 0:
        other_cell = tables.first_cell[first + other] - other
        other_end = tables.first_cell[first + other + 1] - other_cell
    for cell in range(tables.first_cell[option], tables.first_cell[option + 1]):
        slot, period = tables.cell_slot[cell], start + cell - tables.first_cell[option]
        if other <= period < other_end and tables.cell_slot[other_cell + period] == slot:
            continue
        if tables.slot_row[slot] == FLAT:
            continue
        width = tables.first_scenario[period + 1] - tables.first_scenario[period]
        for scenario in range(0, min(width, PREFETCHED_SCENARIOS), LANES):
            prefetch(tables.rows, tables.slot_row[slot] * LANES + scenario)
        state.touched[state.num_touched] = period
        state.num_touched += state.last_change[period] < 0
        row = 3 * state.num_changes
        state.changes[row], state.changes[row + 1] = slot, sign
        state.changes[row + 2] = state.last_change[period]
        state.last_change[period] = state.num_changes
        state.num_changes += 1


@inlined
def _sum_changes(state: State, period: int) -> float:
    """Returns the sum of their hints."""
    tables = state.tables
    first, end = tables.first_scenario[period], tables.first_scenario[period + 1]
    source, change, hint = state.totals, state.last_change[period], 0.0
    while change >= 0:
        slot, sign = state.changes[3 * change], state.changes[3 * change + 1]
        shift = tables.slot_row[slot] * LANES - first
        for scenario in range(first, end, LANES):
            added = load(tables.rows, shift + scenario) * sign
            store(state.trial_totals, scenario, load(source, scenario) + added)
        hint += sign * state.hint[slot]
        source, change = state.trial_totals, state.changes[3 * change + 2]
    return hint
