"""A problem with a grid, as the kernels read it. All threads share it.

An intervention's workload and given risk depend on the period alone, and not on its start. So most
tables have a *place* for each intervention and period: `intervention * num_periods + period`.
"""

from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets
from rte_maint.compiled.lanes import LANES
from rte_maint.compiled.structs import Float32s, Float64s, Int16s, Int32s, Int64s, Struct
from rte_maint.problem.constraints import NoOverlap
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.outages import SURPLUS_ERROR, Outages
from rte_maint.problem.problem import RESOURCE_TOLERANCE, UNSCHEDULED, Problem
from rte_maint.problem.scoring import period_objective

NONE = -1
USED_TOLERANCE = 0.9 * RESOURCE_TOLERANCE
"""The rest is for the rounding of running sums."""


class Tables(Struct):
    """Costs are in units of the objective times the number of periods."""

    num_jobs: int
    num_periods: int
    num_resources: int
    num_rules: int
    num_movable: int
    num_open: int
    active: Int32s
    """The interventions: first those that can move, and then the others that have not begun."""
    rank_in_active: Int32s

    first_choice: Int32s
    """A *choice* is an allowed start. Each intervention's last one leaves it out."""
    start: Int32s
    end: Int32s
    is_deferral: Int32s
    is_move: Int32s
    choice_cost: Float64s
    """Its prices, and its weighted mean of the given risk."""

    load: Int32s
    """By place: a row of the workloads, whose entries follow."""
    first_use: Int32s
    use_resource: Int32s
    use_amount: Float64s
    least: Float64s
    most: Float64s
    per_unit: Float64s
    """By resource: one over its largest workload."""

    first_rule: Int32s
    rules_of: Int32s
    first_member: Int32s
    members: Int32s
    """Of each rule: its first, its second, and its guards."""
    first_entry: Int64s
    is_exclusion: Int32s
    entries: Int16s
    """Of an exclusion, how many of its periods lie before each. Of any other rule, its distance by
    the choices of the two."""

    key: Int64s
    """By intervention: random, or zero if it has no bearing on a period's cost. A set's key is the
    sum of its members' keys."""
    first_branch: Int32s
    branches: Int32s
    first_cut: Int32s
    cut: Int32s
    """The buses that each intervention cuts off alone, and then those of each period's fact."""
    first_row: Int32s
    end_row: Int32s
    rank: Int32s
    alpha: float
    tolerance: float
    limit: Float64s
    intact: Float64s
    own_mean: Float64s
    own_cost: Float32s
    """By place: the objective of its own risk."""
    first_given: Int64s
    """By place: where its given risks, less their mean, begin. Only if they differ by scenario."""
    given: Float32s


def make_tables(problem: Problem, allowed: Bools, terms: MoveTerms) -> Tables:
    grid, count, horizon = problem.grid, problem.num_interventions, problem.num_periods
    assert grid is not None
    options = np.flatnonzero(allowed)
    counts = np.bincount(problem.option_intervention[options], minlength=count)
    ends = offsets(counts)[1:]

    def by_choice(values: Any, left_out: float = 0) -> Any:
        return np.insert(values[options], ends, left_out)

    cells = problem.cells_of(options)
    lists = problem.cell_risk[cells]
    places = (
        problem.risk_intervention[lists].astype(np.int64) * horizon + problem.risk_period[lists]
    )
    load, list_at = np.zeros(count * horizon, dtype=int), np.full(count * horizon, NONE)
    load[places], list_at[places] = problem.cell_load[cells], lists
    given_mean = problem.risk_mean - grid.own_mean[problem.risk_intervention, problem.risk_period]
    costs = problem.alpha * problem.sum_by_option(given_mean[problem.cell_risk])
    is_open = counts > 0
    is_open[
        [one.intervention for one in problem.windows if one.is_firm and not one.admits_deferral]
    ] = False
    active = np.lexsort((~is_open, counts <= 1))
    rows, resources = np.nonzero(problem.loads)
    return Tables(
        num_jobs=count,
        num_periods=horizon,
        num_resources=problem.num_resources,
        num_movable=int((counts > 1).sum()),
        num_open=int(((counts > 1) | is_open).sum()),
        active=active,
        rank_in_active=active.argsort(),
        first_choice=offsets(counts + 1),
        start=by_choice(problem.option_start),
        end=by_choice(problem.option_start + problem.option_duration),
        is_deferral=by_choice(problem.option_is_deferral),
        is_move=by_choice(problem.option_is_move),
        choice_cost=by_choice(costs + terms.option_charge(problem)),
        load=load,
        first_use=offsets(np.bincount(rows, minlength=len(problem.loads))),
        use_resource=resources,
        use_amount=problem.loads[rows, resources],
        least=problem.resource_min - USED_TOLERANCE,
        most=problem.resource_max + USED_TOLERANCE,
        per_unit=1 / np.abs(problem.loads).max(axis=0, initial=RESOURCE_TOLERANCE),
        **_rule_fields(problem, allowed),
        **_grid_fields(problem, grid, list_at),
    )


def choices_of(tables: Tables, starts: Ints) -> Ints:
    """An intervention whose start is not allowed is left out."""
    last = tables.first_choice[1:] - 1
    owners = np.repeat(np.arange(tables.num_jobs), np.diff(tables.first_choice))
    matches = np.flatnonzero(tables.start == starts[owners])
    np.minimum.at(last, owners[matches], matches)
    return last


def starts_of(tables: Tables, choices: Ints) -> Ints:
    return np.where(choices == tables.first_choice[1:] - 1, UNSCHEDULED, tables.start[choices])


def _ragged(parts: Any) -> tuple[Ints, Ints]:
    """Where each part begins, and all of them end to end."""
    arrays = [np.array(list(part), dtype=int) for part in parts]
    sizes = np.array([len(array) for array in arrays], dtype=int)
    return offsets(sizes), np.concatenate([*arrays, [0]])


def _rule_fields(problem: Problem, allowed: Bools) -> dict[str, Any]:
    rules, entries = problem.pair_rules, [np.zeros(0, dtype=np.int16)]
    for rule in rules:
        if isinstance(rule, NoOverlap):
            table = offsets(rule.periods.astype(int))
        else:
            pair = rule.first, rule.second
            starts = [np.flatnonzero(allowed[problem.own_options(one)]) for one in pair]
            table = np.pad(rule.table(*map(problem.spans, pair, starts)), (0, 1))
        entries.append(table.clip(0, np.iinfo(np.int16).max).astype(np.int16).ravel())
    numbers = {rule: number for number, rule in enumerate(rules)}
    first_rule, rules_of = _ragged(map(numbers.get, own) for own in problem.rules_of)
    first_member, members = _ragged((rule.first, rule.second, *rule.guards) for rule in rules)
    return {
        "num_rules": len(rules),
        "first_rule": first_rule,
        "rules_of": rules_of,
        "first_member": first_member,
        "members": members,
        "first_entry": np.cumsum(list(map(len, entries))),
        "is_exclusion": [isinstance(rule, NoOverlap) for rule in rules],
        "entries": np.concatenate(entries),
    }


def _grid_fields(problem: Problem, grid: Outages, list_at: Ints) -> dict[str, Any]:
    count, periods = problem.num_interventions, range(problem.num_periods)
    facts = [grid.facts[period].cut_off if period in grid.facts else () for period in periods]
    first_branch, branches = _ragged(map(grid.operation.branches_of, grid.assets))
    first_cut, cut = _ragged([*grid.own_cut, *facts])
    own_cost, first_given = np.zeros(grid.own_mean.shape), np.full(grid.own_mean.shape, NONE)
    given, size = list[Floats](), 0
    for period, lists in enumerate(list_at.reshape(count, -1).T):
        own = grid.own[:, grid.rows(periods[period : period + 1])]
        own_cost[:, period] = period_objective(problem, period, own)
        jobs = np.flatnonzero((lists != NONE) & grid.has_given_scenarios[lists])
        centred = own[jobs] - grid.own_mean[jobs, period, None]
        given.append((problem.centred_matrix(period, lists[jobs]) - centred).ravel())
        first_given[jobs, period] = size + own.shape[1] * np.arange(len(jobs))
        size += len(given[-1])
    keys = np.random.default_rng(0).integers(1, 2**63, count)
    return {
        "key": keys * ((np.diff(first_branch) > 0) | (first_given != NONE).any(axis=1)),
        "first_branch": first_branch,
        "branches": branches,
        "first_cut": first_cut,
        "cut": cut,
        "first_row": grid.first_row,
        "end_row": grid.end_row,
        "rank": problem.quantile_rank,
        "alpha": problem.alpha,
        "tolerance": grid.tolerance,
        "limit": grid.limits + SURPLUS_ERROR,
        "intact": grid.intact,
        "own_mean": grid.own_mean,
        "own_cost": own_cost,
        "first_given": first_given,
        "given": np.concatenate([*given, np.zeros(LANES)]),
    }
