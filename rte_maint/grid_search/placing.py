"""Puts an intervention at a start, and prices all its starts without a power flow."""

import math

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import linked
from rte_maint.grid_search.state import WORD, State
from rte_maint.search.kernels.state import uniform

WIDEST_GAP = 12.0
"""In temperatures. A start that is dearer by more is never drawn."""
STEP = 0.5
"""Any broken limit counts this much, and a whole unit past it as much again."""


@inlined
def left_out(state: State, job: int) -> int:
    """The choice that leaves it out."""
    return state.tables.first_choice[job + 1] - 1


@inlined
def overrun(state: State, period: int, resource: int, amount: float) -> float:
    """How far a limit would be broken with this much more usage."""
    tables = state.tables
    at = period * tables.num_resources + resource
    usage = state.usage[at] + amount
    outside = max(usage - tables.most[at], tables.least[at] - usage)
    return STEP + STEP * outside * tables.per_unit[resource] if outside > 0 else 0.0


@inlined
def distance(state: State, rule: int) -> int:
    """How far a rule on a pair is broken."""
    tables = state.tables
    first = tables.first_member[rule]
    one, other = tables.members[first], tables.members[first + 1]
    a, b, entry = state.choice[one], state.choice[other], tables.first_entry[rule]
    if tables.is_exclusion[rule]:
        end = min(tables.end[a], tables.end[b])
        begin = min(max(tables.start[a], tables.start[b]), end)
        return int64(tables.entries[entry + end] - tables.entries[entry + begin])
    for at in range(first + 2, tables.first_member[rule + 1]):
        if not tables.is_deferral[state.choice[tables.members[at]]]:
            return 0
    width = tables.first_choice[other + 1] - tables.first_choice[other]
    row, column = a - tables.first_choice[one], b - tables.first_choice[other]
    return int64(tables.entries[entry + row * width + column])


@inlined
def _rule_penalty(state: State, rule: int) -> float:
    return state.rule_weight[rule] * math.sqrt(distance(state, rule))


@linked
def put(state: State, job: int, choice: int) -> float:
    """Returns what that adds to the cost and the penalties, apart from those of the grid.

    The price of leaving it out is not counted, as moves pass through that choice.
    """
    tables, old = state.tables, state.choice[job]
    change = tables.choice_cost[choice] - tables.choice_cost[old]
    state.cost += change
    change -= state.move_weight * max(state.num_moves - state.radius, 0)
    state.num_moves += tables.is_move[choice] - tables.is_move[old]
    change += state.move_weight * max(state.num_moves - state.radius, 0)
    state.num_left_out += (choice == left_out(state, job)) - (old == left_out(state, job))
    for sign in range(-1, 2, 2):
        state.choice[job] = own = old if sign < 0 else choice
        for at in range(tables.first_rule[job], tables.first_rule[job + 1]):
            penalty = _rule_penalty(state, tables.rules_of[at])
            change += sign * penalty
            state.num_broken += sign * (penalty > 0)
        for period in range(tables.start[own], tables.end[own]):
            state.running[period * state.num_words + job // WORD] ^= 1 << (job % WORD)
            state.key[period] += sign * tables.key[job]
            load = tables.load[job * tables.num_periods + period]
            for use in range(tables.first_use[load], tables.first_use[load + 1]):
                resource, amount = tables.use_resource[use], sign * tables.use_amount[use]
                at = period * tables.num_resources + resource
                before, after = (
                    overrun(state, period, resource, 0.0),
                    overrun(state, period, resource, amount),
                )
                change += state.limit_weight[at] * (after - before)
                state.num_broken += (after > 0) - (before > 0)
                state.usage[at] += amount
    return change


@linked
def draw(state: State, job: int, banned: int, first: int, end: int) -> int:
    """A choice for an intervention that is left out, by the heat bath on its hinted prices.

    It is not `banned`, and it runs in one of the periods from `first` up to `end`, unless those are
    all. Returns `banned` if there is none.
    """
    tables, low, high = state.tables, state.tables.first_choice[job], left_out(state, job)
    is_anywhere = first <= 0 and end >= tables.num_periods
    last = 0
    for choice in range(low, high):
        last = max(last, tables.end[choice] * (1 - tables.is_deferral[choice]))
    _sum_hints(state, job, tables.start[low], last)
    is_at_radius, least = state.num_moves >= state.radius, math.inf
    for choice in range(low, high + 1):
        begin, stop = tables.start[choice], tables.end[choice]
        price = math.inf
        if choice != banned and (is_anywhere or (begin < end and stop > first)):
            price = tables.choice_cost[choice]
            price += state.sums[stop] - state.sums[begin] if stop > begin else 0.0
            price += state.move_weight * (is_at_radius and tables.is_move[choice])
            state.choice[job] = choice
            for at in range(tables.first_rule[job], tables.first_rule[job + 1]):
                price += _rule_penalty(state, tables.rules_of[at])
            price += state.leaving_price if choice == high else 0.0
        state.prices[choice - low], least = price, min(least, price)
    state.choice[job] = high
    if least == math.inf:
        return banned
    total = 0.0
    for at in range(high + 1 - low):
        gap = (state.prices[at] - least) / state.temperature
        total += math.exp(-gap) if gap < WIDEST_GAP else 0.0
        state.prices[at] = total
    level, at = total * uniform(state), 0
    while state.prices[at] <= level:
        at += 1
    return low + at


@inlined
def _sum_hints(state: State, job: int, first: int, end: int) -> None:
    """Running sums of what it would add to each period. A hint from another set counts in part."""
    tables, total, trust = state.tables, 0.0, uniform(state)
    state.sums[first] = 0.0
    for period in range(first, end):
        place = job * tables.num_periods + period
        hint = state.hint_cost[place] + state.period_weight[period] * state.hint_insecurity[place]
        if state.hint_key[place] != state.key[period]:
            hint = tables.own_cost[place] + trust * (hint - tables.own_cost[place])
        load = tables.load[place]
        for use in range(tables.first_use[load], tables.first_use[load + 1]):
            resource = tables.use_resource[use]
            more = overrun(state, period, resource, tables.use_amount[use])
            more -= overrun(state, period, resource, 0.0)
            hint += state.limit_weight[period * tables.num_resources + resource] * more
        total += hint
        state.sums[period + 1] = total
