"""The plan in force, which may be older than the instance."""

import os
from collections.abc import Collection

import numpy as np

from rte_maint.errors import InputError
from rte_maint.formats.files.source import FilePath, source_name
from rte_maint.formats.plan.solution_file import SolutionFile, parse_solution, place_entries
from rte_maint.formats.plan.table import PlanEntry
from rte_maint.problem.instance import UNSCHEDULED, Instance
from rte_maint.problem.schedules import Schedule, by_name, schedule_to_dict

NAMES_SHOWN = 5


def read_baseline(
    original: Instance, instance: Instance, baseline: FilePath | Schedule, optional: Collection[str]
) -> tuple[SolutionFile, list[str]]:
    """The starts for `instance`, which is `original` with what came and went, and the warnings."""
    if isinstance(baseline, str | os.PathLike):
        where, plan = source_name(baseline), parse_solution(instance, baseline)
    else:
        where = "baseline"
        if (starts := by_name(baseline)) is None:
            starts = schedule_to_dict(original, baseline)
        entries = [
            PlanEntry(f"[{str(name)!r}]", str(name), str(start)) for name, start in starts.items()
        ]
        plan = place_entries(instance, entries)

    for fault in plan.faults:
        if fault.name in instance.interventions:
            raise InputError(f"{where}: {fault}")
    is_new = plan.starts == UNSCHEDULED
    expected = {*optional, *instance.terms.new}
    if (
        is_new.all()
        and not plan.cancelled
        and (plan.faults or not expected >= instance.indices.keys())
    ):
        cause = f" ({plan.faults[0]})" if plan.faults else ""
        raise InputError(f"{where}: it has no start for any intervention of this instance{cause}")
    warnings = [*plan.notes, *(f"{fault} (taken as cancelled)" for fault in plan.faults)]
    lacking = (instance.interventions[index] for index in np.flatnonzero(is_new))
    if new := [name for name in lacking if name not in expected]:
        more = f" and {len(new) - NAMES_SHOWN} more" * (len(new) > NAMES_SHOWN)
        warnings.append(f"no start for {', '.join(new[:NAMES_SHOWN])}{more} (taken as new)")
    return plan, [f"{where}: {warning}" for warning in warnings]
