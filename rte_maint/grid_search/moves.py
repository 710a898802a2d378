"""The moves of the annealing. Each is proposed on hints, and judged on the true risk."""

import math

from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.grid_search.periods import judge_stretch, list_running, recall
from rte_maint.grid_search.placing import distance, draw, left_out, overrun, put
from rte_maint.grid_search.state import WORD, State
from rte_maint.grid_search.tables import NONE
from rte_maint.search.kernels.state import below, uniform

SWAP_SHARE = CARRY_SHARE = 0.1
FOCUS_SHARE = 0.5
"""Of the steps, for the interventions that have a part in what is broken."""
GROWTH = 1.4
"""After each sweep, of the weight of what is broken."""
HEAVIEST = 1e12
"""Of the lightest weight."""


@entry_kernel
def load_schedule(state: State) -> None:
    """Works out all that follows from `best`. What that leaves out is placed, if it must be."""
    tables = state.tables
    state.cost, state.num_broken, state.num_moves = 0.0, 0, 0
    state.num_left_out = tables.num_jobs
    for job in range(tables.num_jobs):
        state.choice[job] = left_out(state, job)
    for period in range(tables.num_periods):
        state.key[period] = 0
        for word in range(state.num_words):
            state.running[period * state.num_words + word] = 0
        for resource in range(tables.num_resources):
            state.usage[period * tables.num_resources + resource] = 0.0
            state.num_broken += overrun(state, period, resource, 0.0) > 0
    for job in range(tables.num_jobs):
        put(state, job, state.best[job])
    for job in range(tables.num_jobs):
        if tables.first_choice[job] < state.choice[job] == left_out(state, job):
            put(state, job, draw(state, job, NONE, 0, tables.num_periods))
    for period in range(tables.num_periods):
        recall(state, period)
    for period in range(tables.num_periods):
        if state.is_due[period]:
            judge_stretch(state, period)
        state.period_cost[period] = state.insecurity[period] = 0
        _settle(state, period)
    state.best_cost, state.closest_broken = math.inf, 1 << 60
    _note(state)


@entry_kernel
def run_steps(state: State, count: int) -> None:
    for _ in range(count):
        job, kind = _pick(state), uniform(state)
        state.num_changed = 0
        if kind < SWAP_SHARE:
            change = _swap(state, job)
        elif kind < SWAP_SHARE + CARRY_SHARE:
            change = _carry(state, job)
        else:
            change = _shift(state, job)
        if _judge(state, change):
            _note(state)
        state.num_steps += 1
        if state.num_steps % state.num_active == 0:
            _adapt_weights(state)


@inlined
def _pick(state: State) -> int:
    """Often one that is left out, or that runs in a period which is insecure or over a limit."""
    tables = state.tables
    if state.num_left_out and uniform(state) < FOCUS_SHARE:
        first = below(state, state.num_active)
        for step in range(state.num_active):
            job = int64(tables.active[(first + step) % state.num_active])
            if state.choice[job] == left_out(state, job):
                return job
    if state.num_broken and uniform(state) < FOCUS_SHARE:
        first = below(state, tables.num_periods)
        for step in range(tables.num_periods):
            period = (first + step) % tables.num_periods
            is_broken = state.insecurity[period] > 0
            for resource in range(tables.num_resources):
                is_broken |= overrun(state, period, resource, 0.0) > 0
            job = _one_running(state, period, NONE) if is_broken else NONE
            if job != NONE:
                return job
    return int64(tables.active[below(state, state.num_active)])


@linked
def _one_running(state: State, period: int, other: int) -> int:
    """At random, among those that may change and are not `other`."""
    found, count = NONE, 0
    for at in range(list_running(state, period)):
        job = state.jobs[at]
        if job != other and _is_active(state, job):
            count += 1
            found = found if below(state, count) else job
    return found


@inlined
def _is_active(state: State, job: int) -> bool:
    return state.tables.rank_in_active[job] < state.num_active


@inlined
def _lift(state: State, job: int) -> float:
    """Leaves it out for the time of a move."""
    old, count = state.choice[job], state.num_changed
    state.changed[2 * count], state.changed[2 * count + 1] = job, old
    state.num_changed += 1
    return put(state, job, left_out(state, job))


@inlined
def _shift(state: State, job: int) -> float:
    old, change = state.choice[job], _lift(state, job)
    return change + put(state, job, draw(state, job, old, 0, state.tables.num_periods))


@inlined
def _swap(state: State, job: int) -> float:
    """It takes the place of another, which goes wherever it can."""
    tables, old = state.tables, state.choice[job]
    aim = _random_period(state, job)
    other = _one_running(state, aim, job)
    if other == NONE:
        return _shift(state, job)
    before = state.choice[other]
    change = _lift(state, job) + _lift(state, other)
    change += put(state, job, draw(state, job, old, tables.start[before], tables.end[before]))
    return change + put(state, other, draw(state, other, NONE, 0, tables.num_periods))


@inlined
def _random_period(state: State, job: int) -> int:
    tables = state.tables
    first = tables.first_choice[job]
    choice = first + below(state, left_out(state, job) - first)
    period = tables.start[choice] + below(state, tables.end[choice] - tables.start[choice])
    return min(period, tables.num_periods - 1)


@inlined
def _carry(state: State, job: int) -> float:
    """Two that run together, or that a rule ties, move together."""
    tables, old = state.tables, state.choice[job]
    other = _partner(state, job)
    if other == NONE:
        return _shift(state, job)
    before = state.choice[other]
    change = _lift(state, job) + _lift(state, other)
    new = draw(state, job, old, 0, tables.num_periods)
    aim, nearest = (
        tables.start[before] + tables.start[new] - tables.start[old],
        tables.first_choice[other],
    )
    while nearest + 1 < left_out(state, other) and tables.start[nearest] < aim:
        nearest += 1
    return change + put(state, job, new) + put(state, other, nearest)


@inlined
def _partner(state: State, job: int) -> int:
    """One that a link ties it to, or else the one whose leaving would be missed most."""
    tables, own = state.tables, state.choice[job]
    count = tables.first_rule[job + 1] - tables.first_rule[job]
    if count and uniform(state) < 0.5:
        rule = tables.rules_of[tables.first_rule[job] + below(state, count)]
        other = tables.members[tables.first_member[rule] + below(state, 2)]
        if other != job and not tables.is_exclusion[rule] and _is_active(state, other):
            return int64(other)
    if tables.end[own] == tables.start[own]:
        return NONE
    period = tables.start[own] + below(state, tables.end[own] - tables.start[own])
    found, most = NONE, 0.0
    for at in range(list_running(state, period)):
        other = state.jobs[at]
        place = other * tables.num_periods + period
        gain = (tables.own_cost[place] - state.hint_cost[place]) * uniform(state)
        if other != job and gain > most and _is_active(state, other):
            found, most = other, gain
    return found


@linked
def _judge(state: State, change: float) -> bool:
    """Keeps the move by the Metropolis rule, or undoes it.

    Periods that only gain an outage come last, and are given up once the move is too dear as it is.
    """
    tables, first, end = state.tables, state.tables.num_periods, 0
    for at in range(state.num_changed):
        job, old = state.changed[2 * at], state.changed[2 * at + 1]
        new, out = state.choice[job], left_out(state, job)
        if (new == out) != (old == out):
            change += state.leaving_price if new == out else -state.leaving_price
        for choice in (old, new):
            if tables.end[choice] > tables.start[choice]:
                first, end = min(first, tables.start[choice]), max(end, tables.end[choice])
    most = -state.temperature * math.log(1 - uniform(state))
    for period in range(first, end):
        if state.key[period] != state.judged_key[period] and recall(state, period):
            change += _learn(state, period)
    for is_late in range(2):
        for period in range(first, end):
            if state.is_due[period] and (change <= most if is_late else _was_left(state, period)):
                for done in range(period, judge_stretch(state, period)):
                    change += _learn(state, done)
    is_kept = change <= most
    for period in range(first, end):
        state.is_due[period] = False
        if is_kept and state.key[period] != state.judged_key[period]:
            _settle(state, period)
    for at in range(0 if is_kept else state.num_changed):
        put(state, state.changed[2 * at], state.changed[2 * at + 1])
    return is_kept


@inlined
def _was_left(state: State, period: int) -> bool:
    tables = state.tables
    for at in range(state.num_changed):
        job, old = state.changed[2 * at], state.changed[2 * at + 1]
        runs = (state.running[period * state.num_words + job // WORD] >> (job % WORD)) & 1
        if tables.start[old] <= period < tables.end[old] and not runs:
            return True
    return False


@inlined
def _learn(state: State, period: int) -> float:
    """What the move changes in a period. Where one intervention did that, it is that one's hint."""
    tables, gained = state.tables, state.key[period] - state.judged_key[period]
    cost = state.new_cost[period] - state.period_cost[period]
    insecurity = state.new_insecurity[period] - state.insecurity[period]
    for at in range(state.num_changed):
        job = state.changed[2 * at]
        sign = (gained == tables.key[job]) - (gained == -tables.key[job])
        if sign:
            place = job * tables.num_periods + period
            state.hint_key[place] = state.judged_key[period] if sign > 0 else state.key[period]
            state.hint_cost[place], state.hint_insecurity[place] = sign * cost, sign * insecurity
    return cost + state.period_weight[period] * insecurity


@inlined
def _settle(state: State, period: int) -> None:
    state.cost += state.new_cost[period] + 0.0 - state.period_cost[period]
    state.num_broken += (state.new_insecurity[period] > 0) - (state.insecurity[period] > 0)
    state.period_cost[period] = state.new_cost[period]
    state.insecurity[period] = state.new_insecurity[period]
    state.judged_key[period] = state.key[period]


@linked
def _note(state: State) -> None:
    """Keeps the best schedule that breaks nothing, and the complete one that breaks least."""
    if state.num_moves > state.most_moves:
        return
    if not state.num_left_out and state.num_broken < state.closest_broken:
        state.closest_broken = state.num_broken
        for job in range(state.tables.num_jobs):
            state.closest[job] = state.choice[job]
    rank = state.num_left_out, state.num_moves * state.counts_moves, state.cost
    best = state.best_left_out, state.best_moves * state.counts_moves, state.best_cost
    if not state.num_broken and (state.best_cost == math.inf or rank < best):
        state.best_left_out, state.best_moves = state.num_left_out, state.num_moves
        state.best_cost, state.is_offered = state.cost, False
        for job in range(state.tables.num_jobs):
            state.best[job] = state.choice[job]


@inlined
def _adapted(state: State, weight: float, is_broken: bool) -> float:
    weight *= GROWTH if is_broken else state.decay
    return min(max(weight, state.lightest), HEAVIEST * state.lightest)


@linked
def _adapt_weights(state: State) -> None:
    """What is broken gets heavier, and all else lighter."""
    tables = state.tables
    for period in range(tables.num_periods):
        is_broken = state.insecurity[period] > 0
        state.period_weight[period] = _adapted(state, state.period_weight[period], is_broken)
        for resource in range(tables.num_resources):
            at, is_broken = (
                period * tables.num_resources + resource,
                overrun(state, period, resource, 0.0) > 0,
            )
            state.limit_weight[at] = _adapted(state, state.limit_weight[at], is_broken)
    for rule in range(tables.num_rules):
        state.rule_weight[rule] = _adapted(
            state, state.rule_weight[rule], distance(state, rule) > 0
        )
    if state.is_radius_firm:
        state.move_weight = _adapted(state, state.move_weight, state.num_moves > state.radius)
