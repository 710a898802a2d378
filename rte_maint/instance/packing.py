"""Packs the work of a year again, where its changes add, drop or rewrite interventions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.basics.arrays import Floats, Ints, offsets, ranges
from rte_maint.basics.shared_array import SharedArrayWriter
from rte_maint.year.calendar import Horizon
from rte_maint.year.changes import NewWork
from rte_maint.year.work import Work
from rte_maint.year.year import Year

LIST_FIELDS = "risk_period", "risk_mean", "risk_range", "first_risk_value"


@dataclass(frozen=True, eq=False)
class StartTable:
    """One intervention's part of `Work`. `cell_risk` counts its own lists."""

    durations: Ints
    cell_load: Ints
    cell_risk: Ints
    lists: Mapping[str, np.ndarray]
    """Its part of each of the `LIST_FIELDS`."""

    def cells(self, start: int) -> slice:
        return slice(*offsets(self.durations)[start : start + 2])

    def compacted(self) -> "StartTable":
        """The table with only the lists that it uses, in the order of their periods."""
        used = np.unique(self.cell_risk)
        used = used[np.argsort(self.lists["risk_period"][used], kind="stable")]
        places = np.zeros(len(self.lists["risk_period"]), dtype=np.int32)
        places[used] = np.arange(len(used))
        lists = {name: values[used] for name, values in self.lists.items()}
        return replace(self, cell_risk=places[self.cell_risk], lists=lists)


def work_today(year: Year) -> tuple[Work, list[str]]:
    """The work under the changes, with a last start for each that may be put off. And warnings.

    Where nothing calls for that, it is the year's own work, and nothing is copied.
    """
    if not (year.new or year.cancelled or year.real_starts or year.prices):
        return year.work, []
    packer, warnings = _Packer(year), []
    for work in year.new.values():
        packer.add(work)
    for name, start in year.real_starts.items():
        report = year.reports[name]
        warnings += packer.rewrite_run(
            name, start if report.start is None else report.start, report.end
        )
    return packer.work(), warnings


class _Packer:
    """Holds the interventions one by one. They share the year's risk values."""

    def __init__(self, year: Year) -> None:
        work = year.work
        self._year, self._loads, self._num_periods = year, work.loads, year.horizon.num_periods
        self._width = int(year.num_scenarios.max())
        self._constants: dict[float, int] = {}
        self._tables: dict[str, StartTable] = {}
        edges = np.searchsorted(work.risk_intervention, range(len(work.names) + 1))
        for index, name in enumerate(work.names):
            first_cell = work.first_cell[
                work.first_option[index] : work.first_option[index + 1] + 1
            ]
            cells, lists = slice(first_cell[0], first_cell[-1]), slice(*edges[index : index + 2])
            self._tables[name] = StartTable(
                np.diff(first_cell),
                work.cell_load[cells],
                work.cell_risk[cells] - np.int32(lists.start),
                {field: getattr(work, field)[lists] for field in LIST_FIELDS},
            )

    def add(self, new: NewWork) -> None:
        if new.like is not None:
            self._tables[new.name] = self._tables[new.like]
            return
        durations = self._year.durations_of(new)
        periods = ranges(np.arange(len(durations)), durations).astype(np.int32)
        load = self._load_row(
            np.array([new.workload.get(one, 0.0) for one in self._year.resources])
        )
        lists = self._constant_lists(np.arange(self._num_periods), new.risk)
        loads = np.full(len(periods), load, dtype=np.int32)
        if new.is_in_working_days:
            loads[~self._year.is_working[periods]] = self._idle_row()
        self._tables[new.name] = StartTable(durations, loads, periods, lists).compacted()

    def rewrite_run(self, name: str, real_start: int, end: int | None) -> list[str]:
        """Lets a real start run until `end`, or else as long as planned. Returns warnings.

        Added periods have the last workload, and the risk list of the nearest start that runs then.
        What lies outside the horizon is cut off.
        """
        table, start = self._tables[name], max(real_start, 0)
        model = min(start, len(table.durations) - 1)
        end = self._planned_end(name, real_start, model) if end is None else end
        periods = np.arange(start, min(end + 1, self._num_periods))
        loads = self._run_loads(name, real_start, model, periods)
        table, lists, lacking = self._nearest_lists(table, start, periods)

        # Starts between its last one and a later real one take no time, and are never allowed.
        durations = np.pad(table.durations, (0, start - model))
        own = replace(table, durations=durations).cells(start)
        durations[start] = len(periods)

        def spliced(cells: Ints, run: Ints) -> Ints:
            return np.concatenate([cells[: own.start], run, cells[own.stop :]]).astype(np.int32)

        cell_load = spliced(table.cell_load, loads)
        cell_risk = spliced(table.cell_risk, np.array(lists, dtype=int))
        self._tables[name] = StartTable(durations, cell_load, cell_risk, table.lists).compacted()
        return [
            f"{self._year.reports[name].source}: no start of it has a risk for period "
            f"{self._year.horizon.name_period(period)}, so that counts as zero"
            for period in lacking[:1]
        ]

    def work(self) -> Work:
        year = self._year
        tables = [self._tables[name] for name in year.names]
        durations = [
            np.pad(self._tables[name].durations, (0, int(name in year.prices)))
            for name in year.names
        ]
        counts = np.array([len(table.lists["risk_period"]) for table in tables])
        firsts = offsets(counts).astype(np.int32)
        cell_load = np.concatenate([table.cell_load for table in tables])
        is_used = np.bincount(cell_load, minlength=len(self._loads)) > 0
        lists = {
            field: np.concatenate(
                [table.lists[field] for table in tables], dtype=getattr(year.work, field).dtype
            )
            for field in LIST_FIELDS
        }
        return Work(
            names=year.names,
            first_option=offsets(np.array(list(map(len, durations)))),
            first_cell=offsets(np.concatenate(durations)),
            cell_load=(is_used.cumsum(dtype=np.int32) - 1)[cell_load],
            loads=self._loads[is_used],
            cell_risk=np.concatenate(
                [table.cell_risk + firsts[at] for at, table in enumerate(tables)], dtype=np.int32
            ),
            risk_intervention=np.repeat(np.arange(len(tables), dtype=np.int32), counts),
            risk_values=self._risk_values(),
            **lists,
        )

    def _planned_end(self, name: str, start: int, model: int) -> int:
        year, count = self._year, self._year.working_days_of(name)
        if count is None or year.calendar is None:
            return start + int(self._tables[name].durations[model]) - 1
        from_start = replace(year.calendar, first_day=year.calendar.begins(start))
        durations = year.working_days.durations(
            Horizon(self._num_periods - start, from_start), count
        )
        return start + int(durations[0]) - 1 if len(durations) else self._num_periods - 1

    def _run_loads(self, name: str, start: int, model: int, periods: Ints) -> Ints:
        """The workloads of the start `model` in their order, with none on any days off."""
        table = self._tables[name]
        loads, steps = table.cell_load[table.cells(model)], periods - start
        if not len(loads):
            return np.full(len(periods), self._idle_row())
        if self._year.working_days_of(name) is None:
            return np.take(loads, steps, mode="clip")
        is_working = self._year.is_working
        loads = loads[is_working[model : model + len(loads)]]
        run = np.take(loads, is_working[periods].cumsum() - 1, mode="clip")
        return np.where(is_working[periods], run, self._idle_row())

    def _nearest_lists(
        self, table: StartTable, start: int, periods: Ints
    ) -> tuple[StartTable, list[int], list[int]]:
        """A list for each period. The table gains lists of zeros for the periods that lack one."""
        cell_starts = np.repeat(np.arange(len(table.durations)), table.durations)
        cell_periods = table.lists["risk_period"][table.cell_risk]
        # Lists that the file leaves out point at the zeros that end the values.
        zeros = len(self._year.work.risk_values) - self._width
        is_given = table.lists["first_risk_value"][table.cell_risk] != zeros
        is_usable = (is_given | (cell_starts == start)) & np.isin(cell_periods, periods)
        cells = np.flatnonzero(is_usable)
        cells = cells[np.argsort(np.abs(cell_starts[cells] - start), kind="stable")]
        found, firsts = np.unique(cell_periods[cells], return_index=True)
        nearest = dict(zip(found.tolist(), table.cell_risk[cells[firsts]].tolist(), strict=True))
        lacking = [period for period in periods.tolist() if period not in nearest]
        nearest |= {one: at for at, one in enumerate(lacking, len(table.lists["risk_period"]))}
        lists = [nearest[period] for period in periods.tolist()]
        if lacking:
            added = self._constant_lists(np.array(lacking), 0.0)
            joined = {key: np.append(table.lists[key], added[key]) for key in added}
            table = replace(table, lists=joined)
        return table, lists, lacking

    def _idle_row(self) -> int:
        return self._load_row(np.zeros(len(self._year.resources)))

    def _load_row(self, amounts: Floats) -> int:
        self._loads = np.vstack([self._loads, amounts])
        return len(self._loads) - 1

    def _constant_lists(self, periods: Ints, risk: float) -> dict[str, np.ndarray]:
        """A list for each of the periods, with this risk in every scenario."""
        number = self._constants.setdefault(risk, len(self._constants))
        first = len(self._year.work.risk_values) + number * self._width
        rest = (np.full(len(periods), value) for value in (risk, 0.0, first))
        return dict(zip(LIST_FIELDS, (periods, *rest), strict=True))

    def _risk_values(self) -> Floats:
        if not self._constants:
            return self._year.work.risk_values
        writer = SharedArrayWriter()
        writer.append(self._year.work.risk_values)
        writer.append(np.repeat(list(self._constants), self._width))
        return writer.finish()
