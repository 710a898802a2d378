"""The one step from a year to a problem."""

from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.instance.constraints import Constraints
from rte_maint.instance.headcounts import with_headcounts
from rte_maint.instance.instance import Instance
from rte_maint.instance.outages import with_outages
from rte_maint.instance.packing import work_today
from rte_maint.instance.past import with_past
from rte_maint.instance.remarks import remarks_on_changes
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.year.changes import CapacityChange
from rte_maint.year.work import OVERRUN_RESOURCE
from rte_maint.year.year import Year


def make_instance(year: Year) -> Instance:
    """Makes the problem of a year, and gives the two together. Nothing else makes a problem."""
    work, warnings = work_today(year)
    problem = Problem(
        **work.arrays(),
        quantile=year.quantile,
        alpha=year.alpha,
        num_scenarios=year.num_scenarios,
        resource_min=_limits(year, "min", year.resource_min),
        resource_max=_limits(year, "max", year.resource_max),
        is_optional=np.array([name in year.prices for name in year.names]),
        deferral_price=np.array([year.prices.get(name, 0.0) for name in year.names]),
        firm_resources=tuple(
            at for at, one in enumerate(year.resources) if one == OVERRUN_RESOURCE
        ),
    )
    problem = with_outages(problem, year)
    made = Constraints(year, problem)
    plan = year.plan_in_force
    periods = (
        None if plan is None else np.array([plan.get(name, UNSCHEDULED) for name in year.names])
    )
    problem = replace(
        with_headcounts(problem, made.headcounts),
        pair_rules=tuple(made.pair_rules),
        windows=tuple(made.windows),
        baseline=None if periods is None else _baseline(year, problem, periods),
        baseline_period=periods,
    )
    instance = Instance(year, problem, tuple(made.origins))
    warnings += remarks_on_changes(instance)
    warnings += [f"{lift.source}: there is no such rule to lift" for lift in made.idle_lifts]
    instance, broken = with_past(instance)
    return replace(instance, warnings=(*warnings, *broken))


def _limits(year: Year, side: str, own: Floats) -> Floats:
    """Where two changes overlap, the later one holds."""
    limits = own.copy()
    for change in year.changes_of(CapacityChange):
        if change.side == side:
            limits[change.periods, year.resources.index(change.resource)] = change.amount
    return limits


def _baseline(year: Year, problem: Problem, starts: Ints) -> Ints:
    """A start that is no longer possible must not pass for the one that puts off."""
    plan = year.plan_in_force or {}
    starts = np.where(
        starts < problem.num_real_starts, starts, np.maximum(starts, problem.num_starts)
    )
    was_put_off = [year.puts_off(plan, name) for name in year.names]
    return np.where(was_put_off, problem.num_real_starts, starts)
