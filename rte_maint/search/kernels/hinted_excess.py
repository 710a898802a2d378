"""The exact change in excess that the present trial would make."""

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.lanes import LANES, load, prefetch, store
from rte_maint.compiled.linking import linked
from rte_maint.compiled.selection import kth_largest
from rte_maint.search.kernels.state import State
from rte_maint.search.layout.rows import FLAT

PREFETCHED_SCENARIOS = 128
"""This many scenarios of each changed list are prefetched. The processor fetches the rest."""


@linked
def try_excess(state: State) -> tuple[float, float]:
    """Fill the trial totals. Returns the change in cost, and what the hints said it would be."""
    hinted, rows = state.hinted, state.hinted.rows
    for index in range(hinted.num_touched):
        hinted.last_change[hinted.touched[index]] = -1
    hinted.num_touched = hinted.num_changes = 0
    for index in range(state.num_in_trial):
        intervention = state.in_trial[index]
        if state.old_start[index] != state.start[intervention]:
            old, new = state.old_start[index], state.start[intervention]
            _list_changes(state, intervention, old, new, -1)
            _list_changes(state, intervention, new, old, 1)

    exact = expected = 0.0
    units_per_cost = 1 / rows.unit_cost
    for index in range(hinted.num_touched):
        period = hinted.touched[index]
        hint = _sum_changes(state, period)
        before = int64(hinted.quantile[period])
        after = kth_largest(
            hinted.trial_totals,
            rows.first_scenario[period],
            rows.first_scenario[period + 1],
            rows.rank[period],
            before + int64(hint * units_per_cost),
        )
        hinted.trial_quantile[period] = after
        change = (max(after, 0) - max(before, 0)) * rows.unit_cost
        row = 3 * hinted.last_change[period]
        if hinted.changes[row + 2] < 0:  # One slot alone caused it.
            hinted.hint[hinted.changes[row]] += (
                hinted.hint_rate * hinted.changes[row + 1] * (change - hint)
            )
        exact += change
        expected += hint
    return exact, expected


@inlined
def keep_excess(state: State) -> None:
    """Make the trial totals the current ones."""
    hinted, rows = state.hinted, state.hinted.rows
    for index in range(hinted.num_touched):
        period = hinted.touched[index]
        first, end = rows.first_scenario[period], rows.first_scenario[period + 1]
        for scenario in range(first, end, LANES):
            store(hinted.totals, scenario, load(hinted.trial_totals, scenario))
        hinted.quantile[period] = hinted.trial_quantile[period]


@inlined
def _list_changes(state: State, intervention: int, start: int, other: int, sign: int) -> None:
    """List the slots of the run from `start`, except those that the run from `other` has too."""
    if start < 0:
        return
    tables, first = state.tables, state.tables.first_option[intervention]
    hinted, rows, option = state.hinted, state.hinted.rows, first + start
    other_cell = other_end = 0
    if other >= 0:
        other_cell = tables.first_cell[first + other] - other
        other_end = tables.first_cell[first + other + 1] - other_cell
    for cell in range(tables.first_cell[option], tables.first_cell[option + 1]):
        slot, period = tables.cell_slot[cell], start + cell - tables.first_cell[option]
        if other <= period < other_end and tables.cell_slot[other_cell + period] == slot:
            continue
        if rows.slot_row[slot] == FLAT:
            continue
        width = rows.first_scenario[period + 1] - rows.first_scenario[period]
        for scenario in range(0, min(width, PREFETCHED_SCENARIOS), LANES):
            prefetch(rows.entries, rows.slot_row[slot] * LANES + scenario)
        hinted.touched[hinted.num_touched] = period
        hinted.num_touched += hinted.last_change[period] < 0
        row = 3 * hinted.num_changes
        hinted.changes[row], hinted.changes[row + 1] = slot, sign
        hinted.changes[row + 2] = hinted.last_change[period]
        hinted.last_change[period] = hinted.num_changes
        hinted.num_changes += 1


@inlined
def _sum_changes(state: State, period: int) -> float:
    """Add a period's listed changes to its trial totals. Returns the sum of their hints."""
    hinted, rows = state.hinted, state.hinted.rows
    first, end = rows.first_scenario[period], rows.first_scenario[period + 1]
    source, change, hint = hinted.totals, hinted.last_change[period], 0.0
    while change >= 0:
        slot, sign = hinted.changes[3 * change], hinted.changes[3 * change + 1]
        shift = rows.slot_row[slot] * LANES - first
        for scenario in range(first, end, LANES):
            added = load(rows.entries, shift + scenario) * sign
            store(hinted.trial_totals, scenario, load(source, scenario) + added)
        hint += sign * hinted.hint[slot]
        source, change = hinted.trial_totals, hinted.changes[3 * change + 2]
    return hint
