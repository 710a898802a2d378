"""Gathers interventions into a year's packed arrays as they are read.

Files give the horizon, the scenarios and sometimes the resources after the interventions, so
checks against those wait for `finish`.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets, ranges
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.instance.entries import Entries
from rte_maint.formats.instance.oddities import Oddities, Oddity, Trimming, trim
from rte_maint.year.work import Work

ABSENT = -1


class Interventions:
    """Gathers interventions as they are read, and stores each distinct list once."""

    def __init__(self, oddities: Oddities) -> None:
        self.names: list[str] = []
        self._oddities = oddities
        self._durations: list[Ints] = []
        self._last_starts: list[int] = []
        self._parts: dict[str, list[Any]] = defaultdict(list)
        self._loads: dict[tuple[tuple[str, float], ...], int] = {}
        self._resource_users: dict[str, str] = {}
        self._risk_values = SharedArrayWriter()
        self._num_cells = self._num_lists = self._num_values = 0

    def add(self, name: str, entries: Entries) -> None:
        values.require_name(name, f"intervention {name!r}")
        self.names.append(name)
        limits.require(len(self.names), limits.INTERVENTIONS, "interventions")
        durations = _checked_durations(name, entries.durations)
        first_cell = offsets(durations)
        self._num_cells += int(first_cell[-1])
        limits.require(self._num_cells, limits.CELLS, "pairs of a start and a period")
        size = int(first_cell[-1]) * max(1, len(entries.resources))
        limits.require(size, limits.INTERVENTION_WORKLOADS, f"workload entries of {name!r}")

        for key in entries.unknown_keys:
            self._oddities.note_unknown_key(key, f"intervention {name!r}")
        self._durations.append(durations)
        self._last_starts.append(entries.last_start)
        self._add_workloads(name, entries, first_cell)
        self._add_risks(entries, first_cell)

    def finish(self, resources: tuple[str, ...], num_scenarios: Ints) -> Work:
        """Its `loads` have a column beyond the resources if `OVERRUN_RESOURCE` is needed."""
        if not self.names:
            raise InputError("'Interventions' is empty: there is nothing to schedule")
        trimming = trim(
            self.names, self._durations, self._last_starts, len(num_scenarios), self._oddities
        )
        lists = {key: np.concatenate(parts) for key, parts in self._parts.items()}
        cell_risk, cell_load = (
            lists.pop(key)[trimming.cells] for key in ("cell_risk", "cell_load")
        )
        counts = list(map(len, self._parts["periods"]))
        lists["owners"] = np.repeat(np.arange(len(self.names), dtype=np.int32), counts)
        first_value = offsets(np.maximum(lists["lengths"], 0))
        lists["firsts"] = np.where(lists["lengths"] == ABSENT, first_value[-1], first_value[:-1])
        loads = self._load_matrix(resources)
        if trimming.overruns.any():
            loads, cell_load = trimming.with_overrun_resource(loads, cell_load)
        if not isinstance(trimming.cells, slice):
            used, cell_risk = _renumbered(cell_risk)
            lists = {key: column[used] for key, column in lists.items()}
            used, cell_load = _renumbered(cell_load)
            loads = loads[used]

        expected = num_scenarios[lists["periods"]]
        self._check_lengths(lists, expected)
        self._note_absent_lists(
            lists, cell_risk, np.count_nonzero(loads, axis=1) == 0, cell_load, trimming
        )
        self._risk_values.append(np.zeros(num_scenarios.max()))
        return Work(
            names=tuple(self.names),
            first_option=offsets(trimming.num_starts),
            first_cell=offsets(trimming.durations),
            cell_load=cell_load,
            loads=loads,
            cell_risk=cell_risk,
            risk_intervention=lists["owners"],
            risk_period=lists["periods"],
            risk_mean=lists["sums"] / expected,
            risk_range=lists["ranges"],
            first_risk_value=lists["firsts"],
            risk_values=self._risk_values.finish(),
        )

    def _check_lengths(self, lists: dict[str, Any], expected: Ints) -> None:
        limits.require(int(expected.sum()), limits.RISK_VALUES, "risk values")
        lengths = lists["lengths"]
        for index in np.flatnonzero((lengths != expected) & (lengths != ABSENT))[:1]:
            raise InputError(
                f"intervention {self.names[lists['owners'][index]]!r}, risk in period "
                f"{lists['periods'][index] + 1} for start {lists['starts'][index] + 1}: the list "
                f"has length {lengths[index]}, but the period has {expected[index]} scenarios"
            )

    def _note_absent_lists(
        self,
        lists: dict[str, Any],
        cell_risk: Ints,
        is_idle: Bools,
        cell_load: Ints,
        trimming: Trimming,
    ) -> None:
        is_absent = lists["lengths"] == ABSENT
        if not is_absent.any():
            return
        cells = np.flatnonzero(is_absent[cell_risk] & ~trimming.is_late_cell())
        for cell in cells[:1]:
            owner, period = lists["owners"][cell_risk[cell]], lists["periods"][cell_risk[cell]]
            option = np.searchsorted(offsets(trimming.durations), cell, side="right") - 1
            start = option - trimming.num_starts[:owner].sum()
            self._oddities.note(
                Oddity.ABSENT_RISK,
                f"intervention {self.names[owner]!r} has no risk in period {period + 1} "
                f"for start {start + 1}"
                + ", and no workload either"
                * bool(is_idle[cell_load[cell]]),
                len(cells),
            )

    def _running_cells(self, rows: Ints, first_cell: Ints, kind: Oddity) -> Ints:
        """`_cells` for the latest intervention, with a note of the rows that never run."""
        cells = _cells(rows, first_cell)
        ignored = np.flatnonzero(cells == first_cell[-1])
        for period, start in rows[ignored[:1], :2].tolist():
            self._oddities.note(
                kind,
                f"intervention {self.names[-1]!r} never runs in period {period} for start {start}",
                len(ignored),
            )
        return cells

    def _add_workloads(self, name: str, entries: Entries, first_cell: Ints) -> None:
        for resource in entries.resources:
            self._resource_users.setdefault(resource, name)
        cells = self._running_cells(entries.workloads, first_cell, Oddity.IGNORED_WORKLOAD)
        amounts = np.zeros((len(entries.resources), first_cell[-1] + 1))
        amounts[entries.workloads[:, 2], cells] = entries.numbers[entries.workloads[:, 3]]
        samples, groups = _group_columns(amounts[:, :-1])
        loads = [
            self._loads.setdefault(
                tuple(sorted(use for use in zip(entries.resources, row, strict=True) if use[1])),
                len(self._loads),
            )
            for row in amounts[:, samples].T.tolist()
        ]
        self._parts["cell_load"].append(np.array(loads, dtype=np.int32)[groups])

    def _add_risks(self, entries: Entries, first_cell: Ints) -> None:
        durations = np.diff(first_cell)
        spans = np.full((2, first_cell[-1] + 1), ABSENT)
        cells = self._running_cells(entries.risks, first_cell, Oddity.IGNORED_RISK)
        spans[:, cells] = entries.risks[:, 2:].T
        periods = ranges(np.arange(len(durations)), durations)
        samples, groups = _group_columns(np.vstack([spans[::-1, :-1], periods]))
        starts = np.searchsorted(first_cell, samples, side="right") - 1
        # The order of lists must not depend on the order of the file's keys.
        order = np.lexsort((starts, periods[samples]))
        samples, starts, groups = samples[order], starts[order], np.argsort(order)[groups]

        positions, lengths = spans[:, samples]
        sizes = np.maximum(lengths, 0)
        risks = entries.numbers[ranges(positions, sizes)]
        sums, spreads = np.zeros((2, len(sizes)))
        firsts = offsets(sizes)[:-1][sizes > 0]
        sums[sizes > 0] = np.add.reduceat(risks, firsts)
        spreads[sizes > 0] = np.maximum.reduceat(risks, firsts) - np.minimum.reduceat(risks, firsts)
        self._num_values += len(risks)
        limits.require(self._num_values, limits.RISK_VALUES, "risk values")
        self._risk_values.append(risks)
        self._parts["sums"].append(sums)
        self._parts["ranges"].append(spreads)
        for key, part in (
            ("cell_risk", groups + self._num_lists),
            ("periods", periods[samples]),
            ("starts", starts),
            ("lengths", lengths),
        ):
            self._parts[key].append(part.astype(np.int32))
        self._num_lists += len(samples)

    def _load_matrix(self, resources: tuple[str, ...]) -> Floats:
        columns = {name: column for column, name in enumerate(resources)}
        for resource, user in self._resource_users.items():
            if resource not in columns:
                raise InputError(f"intervention {user!r}, workload: unknown resource {resource!r}")
        loads = np.zeros((len(self._loads), len(resources)))
        for row, uses in enumerate(self._loads):
            for resource, amount in uses:
                loads[row, columns[resource]] = amount
        return loads


def _checked_durations(name: str, durations: Floats) -> Ints:
    for start in np.flatnonzero((durations < 0) | (durations % 1 != 0))[:1]:
        raise InputError(
            f"intervention {name!r}, Delta for start {start + 1}: expected a whole number of "
            f"periods, found {durations[start]:g}"
        )
    whole = durations.astype(np.int64)
    for start in np.flatnonzero(np.arange(len(whole)) + np.maximum(whole, 1) > limits.PERIODS)[:1]:
        raise InputError(
            f"intervention {name!r}: start {start + 1} with duration {whole[start]} runs "
            f"past any horizon within the limit of {limits.PERIODS} periods"
        )
    return whole


def _renumbered(indices: Ints) -> tuple[Ints, Ints]:
    """The indices that occur, and the position of each entry among them."""
    is_used = np.bincount(indices) > 0
    return np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - 1)[indices]


def _cells(rows: Ints, first_cell: Ints) -> Ints:
    """The cell of each row's period and start. Rows that never run get one past the last."""
    period, start = rows[:, 0], rows[:, 1]
    option = np.clip(start - 1, 0, len(first_cell) - 2)
    cells = first_cell[option] + (period - start)
    is_running = (option == start - 1) & (period >= start) & (cells < first_cell[option + 1])
    return np.where(is_running, cells, first_cell[-1])


def _group_columns(table: Any) -> tuple[Ints, Ints]:
    """The first column of each group of equal ones, and the group of each column."""
    order = np.lexsort(table) if len(table) else np.arange(table.shape[1])
    ordered = table.take(order, axis=1)
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    groups = np.empty_like(order)
    groups[order] = np.cumsum(is_first) - 1
    return order[is_first], groups
