"""Rewrites interventions for what really happened, and adds new ones."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rte_maint.errors import InputError
from rte_maint.formats.changes.changes_file import NewJob, Progress
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints, ranges
from rte_maint.problem.jobs import Job, Jobs


def add_new(instance: Instance, jobs: Jobs, new: NewJob) -> None:
    if new.like is not None:
        jobs.by_name[new.name] = jobs.by_name[new.like]
        return
    durations = np.full(instance.num_periods - new.duration + 1, new.duration)
    periods = ranges(np.arange(len(durations)), durations)
    load = jobs.load_row(np.array([new.workload.get(name, 0.0) for name in instance.resources]))
    lists = jobs.constant_lists(np.arange(instance.num_periods), new.risk)
    jobs.by_name[new.name] = Job(durations, np.full(len(periods), load), periods, lists)


def real_starts(
    instance: Instance, progress: Mapping[str, Progress], now: int, baseline: Ints | None
) -> dict[str, int]:
    """Of those that have started. The baseline tells, where the progress does not."""
    starts = {}
    for name, fact in progress.items():
        if not fact.has_started or name not in instance.indices:
            continue
        start, where = fact.start, f"[progress] {name}"
        if start is None:
            start = UNSCHEDULED if baseline is None else int(baseline[instance.indices[name]])
            if start == UNSCHEDULED or start > now > 0:
                raise InputError(f"{where}: no baseline has it begun, so give its start too")
        if fact.end is not None and fact.end < start:
            raise InputError(
                f"{where}: the end {instance.name_period(fact.end)} is before its start in the "
                f"baseline, {instance.name_period(start)}: give its start too"
            )
        starts[name] = start
    return starts


def rewrite_run(
    instance: Instance, jobs: Jobs, name: str, start: int, end: int | None
) -> list[str]:
    """Lets `start` run until `end`, or else as long as planned. Returns warnings.

    Added periods have the last workload, and the risk list of the nearest start that runs then.
    """
    job = jobs.by_name[name]
    model = min(start, len(job.durations) - 1)
    planned = job.cells(model)
    end = min(start + job.durations[model], instance.num_periods) - 1 if end is None else end
    periods = np.arange(start, end + 1)
    loads = (
        job.cell_load[planned]
        if job.durations[model]
        else [jobs.load_row(np.zeros(instance.num_resources))]
    )
    cell_starts = np.repeat(np.arange(len(job.durations)), job.durations)
    cell_periods = job.lists["risk_period"][job.cell_risk]
    # Lists that the file leaves out point at the zeros that end the values.
    zeros = len(instance.risk_values) - instance.num_scenarios.max()
    is_given = job.lists["first_risk_value"][job.cell_risk] != zeros
    lists, lacking = list[int](), list[int]()
    for period in periods.tolist():
        cells = np.flatnonzero((cell_periods == period) & (is_given | (cell_starts == start)))
        if len(cells):
            lists.append(job.cell_risk[cells[np.abs(cell_starts[cells] - start).argmin()]])
        else:
            lists.append(len(job.lists["risk_period"]) + len(lacking))
            lacking.append(period)
    if lacking:
        added = jobs.constant_lists(np.array(lacking), 0.0)
        job = replace(job, lists={key: np.append(job.lists[key], added[key]) for key in added})

    # Starts between its last one and a later real one take no time, and are never allowed.
    durations = np.pad(job.durations, (0, start - model))
    own = replace(job, durations=durations).cells(start)
    durations[start] = len(periods)

    def spliced(cells: Ints, run: Ints) -> Ints:
        return np.concatenate([cells[: own.start], run, cells[own.stop :]]).astype(np.int32)

    cell_load = spliced(job.cell_load, np.take(loads, periods - start, mode="clip"))
    cell_risk = spliced(job.cell_risk, np.array(lists))
    jobs.by_name[name] = Job(durations, cell_load, cell_risk, job.lists).compacted()
    return [
        f"[progress] {name}: no start of it has a risk for period {instance.name_period(period)}, "
        "so that counts as zero"
        for period in lacking[:1]
    ]
