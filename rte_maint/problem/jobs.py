"""Takes an instance's arrays apart by intervention, to change, add or drop some."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.problem.instance import Floats, Instance, Ints, offsets
from rte_maint.problem.shared_array import SharedArrayWriter

LIST_FIELDS = "risk_period", "risk_mean", "risk_range", "first_risk_value"


@dataclass(frozen=True, eq=False)
class Job:
    """The real starts of one intervention. `cell_risk` counts its own lists."""

    durations: Ints
    cell_load: Ints
    cell_risk: Ints
    lists: Mapping[str, np.ndarray]
    """Its part of each of the instance's `LIST_FIELDS`."""

    def cells(self, start: int) -> slice:
        return slice(*offsets(self.durations)[start : start + 2])

    def compacted(self) -> "Job":
        """With only the lists that it uses, in the order of their periods."""
        used = np.unique(self.cell_risk)
        used = used[np.argsort(self.lists["risk_period"][used], kind="stable")]
        places = np.zeros(len(self.lists["risk_period"]), dtype=np.int32)
        places[used] = np.arange(len(used))
        lists = {name: values[used] for name, values in self.lists.items()}
        return replace(self, cell_risk=places[self.cell_risk], lists=lists)


class Jobs:
    """An instance's interventions by name, open to change. The risk values are shared."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._loads = instance, instance.loads
        self._constants: dict[float, int] = {}
        self.prices = dict(instance.deferral_prices)
        """By name, for those that may be put off."""
        self.by_name: dict[str, Job] = {}
        edges = np.searchsorted(instance.risk_intervention, range(instance.num_interventions + 1))
        for index, name in enumerate(instance.interventions):
            own, lists = instance.own_options(index), slice(*edges[index : index + 2])
            cells = slice(instance.first_cell[own.start], instance.first_cell[own.stop])
            self.by_name[name] = Job(
                instance.option_duration[own][: instance.num_real_starts[index]],
                instance.cell_load[cells],
                instance.cell_risk[cells] - np.int32(lists.start),
                {field: getattr(instance, field)[lists] for field in LIST_FIELDS},
            )

    def load_row(self, amounts: Floats) -> int:
        self._loads = np.vstack([self._loads, amounts])
        return len(self._loads) - 1

    def constant_lists(self, periods: Ints, risk: float) -> dict[str, np.ndarray]:
        """A list for each of the periods, with this risk in every scenario."""
        instance = self._instance
        number = self._constants.setdefault(risk, len(self._constants))
        first = len(instance.risk_values) + number * int(instance.num_scenarios.max())
        rest = (np.full(len(periods), value) for value in (risk, 0.0, first))
        return dict(zip(LIST_FIELDS, (periods, *rest), strict=True))

    def instance(self) -> Instance:
        """Rules and windows go with the interventions that are gone. The baseline goes too."""
        instance, jobs = self._instance, list(self.by_name.values())
        places = {name: place for place, name in enumerate(self.by_name)}
        moved = {
            at: places[name] for at, name in enumerate(instance.interventions) if name in places
        }
        durations = [
            np.pad(job.durations, (0, int(name in self.prices)))
            for name, job in self.by_name.items()
        ]
        counts = np.array([len(job.lists["risk_period"]) for job in jobs])
        firsts = offsets(counts).astype(np.int32)
        cell_load = np.concatenate([job.cell_load for job in jobs])
        is_used = np.bincount(cell_load, minlength=len(self._loads)) > 0
        lists = {
            field: np.concatenate(
                [job.lists[field] for job in jobs], dtype=getattr(instance, field).dtype
            )
            for field in LIST_FIELDS
        }
        windows = tuple(
            replace(window, intervention=moved[window.intervention])
            for window in instance.terms.windows
            if window.intervention in moved
        )
        real = {moved[at]: start for at, start in instance.terms.real_starts.items() if at in moved}
        return replace(
            instance,
            interventions=tuple(places),
            deferral_prices={name: self.prices[name] for name in places if name in self.prices},
            pair_rules=tuple(
                replace(rule, first=moved[rule.first], second=moved[rule.second])
                for rule in instance.pair_rules
                if rule.first in moved and rule.second in moved
            ),
            first_option=offsets(np.array(list(map(len, durations)))),
            first_cell=offsets(np.concatenate(durations)),
            cell_load=(is_used.cumsum(dtype=np.int32) - 1)[cell_load],
            loads=self._loads[is_used],
            cell_risk=np.concatenate(
                [job.cell_risk + firsts[at] for at, job in enumerate(jobs)], dtype=np.int32
            ),
            risk_intervention=np.repeat(np.arange(len(jobs), dtype=np.int32), counts),
            risk_values=self._risk_values(),
            terms=replace(instance.terms, windows=windows, baseline=None, real_starts=real),
            **lists,  # type: ignore[arg-type]
        )

    def _risk_values(self) -> Floats:
        if not self._constants:
            return self._instance.risk_values
        writer = SharedArrayWriter()
        writer.append(self._instance.risk_values)
        writer.append(np.repeat(list(self._constants), self._instance.num_scenarios.max()))
        return writer.finish()


def without(instance: Instance, names: Collection[str]) -> Instance:
    jobs = Jobs(instance)
    for name in names:
        del jobs.by_name[name]
    return jobs.instance()


def with_deferrals(instance: Instance, prices: Mapping[str, float]) -> Instance:
    """Just these interventions may be put off."""
    if prices == instance.deferral_prices:
        return instance
    jobs = Jobs(instance)
    jobs.prices = dict(prices)
    return jobs.instance()
