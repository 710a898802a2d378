"""Writes an instance as RTE's JSON."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from rte_maint.basics.arrays import Bools
from rte_maint.errors import InputWarning
from rte_maint.formats.files.output import write_atomically
from rte_maint.formats.files.source import FilePath
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import require_instance
from rte_maint.year.rules import Exclusion

_STYLE = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance as RTE's JSON, atomically.

    The format has no place for a baseline, `now`, windows, links, shared outages or putting off.
    They are left out, with an `InputWarning`. Of a grid it holds each outage's own risk, and no
    more. A limit on how many run at once becomes a resource.

    Parameters
    ----------
    instance : Instance
        The instance to write.
    path : path
        The file, or `-` for standard output.
    """
    require_instance(instance)
    problem = instance.problem
    if problem.windows or problem.baseline is not None:
        message = "RTE's format cannot hold a baseline, `now` or windows, so they are left out"
        warnings.warn(message, InputWarning, stacklevel=2)
    if problem.links or problem.is_optional.any():
        message = (
            "RTE's format cannot hold links, shared outages or putting off, so they are left out"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    if problem.grid is not None:
        message = (
            "RTE's format cannot hold a grid, so each outage has its own risk, and those add up: a "
            "plan for this file may split or overload the grid"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    write_atomically(path, _parts(instance))


def _parts(instance: Instance) -> Iterator[bytes]:
    yield orjson.dumps(_frame(instance), option=_STYLE).removesuffix(b"}")
    for index, name in enumerate(instance.interventions):
        yield b",\n" if index else b',"Interventions":{\n'
        yield orjson.dumps({name: _intervention(instance, index)}, option=_STYLE)[1:-1]
    yield b"\n}}\n"


def _frame(instance: Instance) -> dict[str, Any]:
    """All but the interventions."""
    problem, seconds = instance.problem, instance.year.time_limit
    seasons, exclusions = _exclusions(instance)
    limits = zip(problem.resource_min.T.tolist(), problem.resource_max.T.tolist(), strict=True)
    return {
        "T": instance.num_periods,
        "Scenarios_number": problem.num_scenarios.tolist(),
        "Quantile": problem.quantile,
        "Alpha": problem.alpha,
        **({} if seconds is None else {"ComputationTime": seconds / 60}),
        "Resources": {
            name: {"min": least, "max": most}
            for name, (least, most) in zip(_resources(instance), limits, strict=True)
        },
        "Seasons": {
            name: (np.flatnonzero(periods) + 1).tolist() for name, periods in seasons.items()
        },
        "Exclusions": exclusions,
    }


def _resources(instance: Instance) -> list[str]:
    names = list(instance.resources)
    for number, headcount in enumerate(instance.problem.headcounts, 1):
        names.append(f"{instance.origins[headcount.origin].source} ({number})")
        while names[-1] in instance.resources:
            names[-1] += "'"
    return names


def _exclusions(instance: Instance) -> tuple[dict[str, Bools], dict[str, list[str]]]:
    """The seasons and the exclusions. A rule whose periods are no season gives its name to one."""
    seasons, exclusions = dict(instance.year.seasons), dict[str, list[str]]()
    for number, constraint in enumerate(instance.problem.exclusions, 1):
        rule = instance.rule_of(constraint)
        season = rule.season if isinstance(rule, Exclusion) else rule.source
        while not np.array_equal(
            seasons.setdefault(season, constraint.periods), constraint.periods
        ):
            season += "'"
        is_free = isinstance(rule, Exclusion) and rule.source not in exclusions
        name = rule.source if is_free else f"{rule.source} ({number})"
        exclusions[name] = [*instance.pair_of(constraint), season]
    return seasons, exclusions


def _intervention(instance: Instance, index: int) -> dict[str, Any]:
    problem = instance.problem
    options = problem.first_option[index] + np.arange(problem.num_real_starts[index])
    durations, cells = problem.option_duration[options], problem.cells_of(options)
    starts, lists = np.repeat(np.arange(len(options)), durations), problem.cell_risk[cells]
    places = list(
        zip((problem.risk_period[lists] + 1).tolist(), (starts + 1).tolist(), strict=True)
    )
    risk: dict[int, dict[int, Any]] = {}
    for (period, start), first in zip(places, problem.first_risk_value[lists], strict=True):
        values = problem.risk_values[first : first + problem.num_scenarios[period - 1]]
        risk.setdefault(period, {})[start] = values
    workload: dict[str, dict[int, dict[int, float]]] = {}
    loads, resources = problem.loads[problem.cell_load[cells]], _resources(instance)
    for cell, resource in np.argwhere(loads).tolist():
        period, start = places[cell]
        table = workload.setdefault(resources[resource], {})
        table.setdefault(period, {})[start] = loads[cell, resource]
    # RTE's files have a duration for every period, though those past tmax mean nothing.
    delta = np.pad(durations, (0, instance.num_periods - len(options)), mode="edge")
    return {"tmax": len(options), "Delta": delta.tolist(), "workload": workload, "risk": risk}
