"""Packs a workbook's requests into the arrays of a year's work."""

from collections.abc import Sequence

import numpy as np

from rte_maint.basics.arrays import Bools, Ints, offsets, ranges
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.formats import limits
from rte_maint.formats.workbook.interventions_sheet import Request
from rte_maint.formats.workbook.risk_sheet import RiskLists
from rte_maint.year.work import Work


def pack_requests(
    requests: Sequence[Request],
    resources: Sequence[str],
    lists: RiskLists,
    num_scenarios: Ints,
    is_working: Bools,
) -> Work:
    """A request has one risk list in each period. On days off it has no workload, if it has any."""
    limits.require(
        len(requests) * int(num_scenarios.sum()), limits.REQUEST_RISK_VALUES, "risk values"
    )
    edges, writer = offsets(num_scenarios), SharedArrayWriter()
    rows: dict[tuple[float, ...], int] = {}
    cell_load, cell_risk, counts, means, spreads, num_lists = [], [], [], [], [], 0
    for request in requests:
        durations = request.timing.durations
        periods = ranges(np.arange(len(durations)), durations).astype(np.int32)
        amounts = tuple(request.workload.get(name, 0.0) for name in resources)
        loads = np.full(len(is_working), rows.setdefault(amounts, len(rows)), dtype=np.int32)
        if request.timing.working_days is not None and not is_working[periods].all():
            loads[~is_working] = rows.setdefault((0.0,) * len(resources), len(rows))
        cell_load.append(loads[periods])
        cell_risk.append(periods + np.int32(num_lists))
        counts.append(count := int(periods[-1]) + 1)
        num_lists += count

        risks, firsts = np.full(edges[count], request.risk or 0.0), edges[:count]
        for period, entries in lists.get(request.name, {}).items():
            if period < count:
                risks[edges[period] : edges[period + 1]] = entries
        writer.append(risks)
        means.append(np.add.reduceat(risks, firsts) / num_scenarios[:count])
        spreads.append(np.maximum.reduceat(risks, firsts) - np.minimum.reduceat(risks, firsts))
    writer.append(np.zeros(num_scenarios.max()))
    risk_period = ranges(np.zeros(len(counts), dtype=int), np.array(counts)).astype(np.int32)
    return Work(
        names=tuple(request.name for request in requests),
        first_option=offsets(np.array([len(request.timing.durations) for request in requests])),
        first_cell=offsets(np.concatenate([request.timing.durations for request in requests])),
        cell_load=np.concatenate(cell_load),
        loads=np.array(list(rows)).reshape(len(rows), len(resources)),
        cell_risk=np.concatenate(cell_risk),
        risk_intervention=np.repeat(np.arange(len(requests), dtype=np.int32), counts),
        risk_period=risk_period,
        risk_mean=np.concatenate(means),
        risk_range=np.concatenate(spreads),
        first_risk_value=offsets(num_scenarios[risk_period])[:-1],
        risk_values=writer.finish(),
    )
