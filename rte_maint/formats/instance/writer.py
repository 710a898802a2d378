"""Writes an instance as RTE's JSON."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from rte_maint.errors import InputWarning
from rte_maint.formats.files.output import write_atomically
from rte_maint.formats.files.source import FilePath
from rte_maint.problem.instance import Instance
from rte_maint.problem.jobs import with_deferrals
from rte_maint.problem.schedules import require_instance

_STYLE = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write atomically, one intervention at a time. `-` is standard output."""
    require_instance(instance)
    terms = instance.terms
    if terms.windows or terms.baseline is not None:
        message = "RTE's format cannot hold a baseline, `now` or windows, so they are left out"
        warnings.warn(message, InputWarning, stacklevel=2)
    if instance.links or instance.deferral_prices:
        message = (
            "RTE's format cannot hold links, shared outages or putting off, so they are left out"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    write_atomically(path, _parts(with_deferrals(instance, {})))


def _parts(instance: Instance) -> Iterator[bytes]:
    yield orjson.dumps(_frame(instance), option=_STYLE).removesuffix(b"}")
    for index, name in enumerate(instance.interventions):
        yield b",\n" if index else b',"Interventions":{\n'
        yield orjson.dumps({name: _intervention(instance, index)}, option=_STYLE)[1:-1]
    yield b"\n}}\n"


def _frame(instance: Instance) -> dict[str, Any]:
    """All but the interventions."""
    names, seconds = instance.interventions, instance.time_limit
    seasons = {**instance.seasons, **{rule.season: rule.periods for rule in instance.exclusions}}
    limits = zip(instance.resource_min.T.tolist(), instance.resource_max.T.tolist(), strict=True)
    return {
        "T": instance.num_periods,
        "Scenarios_number": instance.num_scenarios.tolist(),
        "Quantile": instance.quantile,
        "Alpha": instance.alpha,
        **({} if seconds is None else {"ComputationTime": seconds / 60}),
        "Resources": {
            name: {"min": least, "max": most}
            for name, (least, most) in zip(instance.resources, limits, strict=True)
        },
        "Seasons": {
            name: (np.flatnonzero(periods) + 1).tolist() for name, periods in seasons.items()
        },
        "Exclusions": {
            rule.name + f" ({number})" * (rule.kind != "exclusion"): [
                names[rule.first],
                names[rule.second],
                rule.season,
            ]
            for number, rule in enumerate(instance.exclusions, 1)
        },
    }


def _intervention(instance: Instance, index: int) -> dict[str, Any]:
    options = np.arange(*instance.first_option[index : index + 2])
    durations, cells = instance.option_duration[options], instance.cells_of(options)
    starts, lists = np.repeat(np.arange(len(options)), durations), instance.cell_risk[cells]
    places = list(
        zip((instance.risk_period[lists] + 1).tolist(), (starts + 1).tolist(), strict=True)
    )
    risk: dict[int, dict[int, Any]] = {}
    for (period, start), first in zip(places, instance.first_risk_value[lists], strict=True):
        values = instance.risk_values[first : first + instance.num_scenarios[period - 1]]
        risk.setdefault(period, {})[start] = values
    workload: dict[str, dict[int, dict[int, float]]] = {}
    loads = instance.loads[instance.cell_load[cells]]
    for cell, resource in np.argwhere(loads).tolist():
        period, start = places[cell]
        table = workload.setdefault(instance.resources[resource], {})
        table.setdefault(period, {})[start] = loads[cell, resource]
    # RTE's files have a duration for every period, though those past tmax mean nothing.
    delta = np.pad(durations, (0, instance.num_periods - len(options)), mode="edge")
    return {"tmax": len(options), "Delta": delta.tolist(), "workload": workload, "risk": risk}
