"""Builds an instance from arrays and plain values. Periods and starts count from one."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError, suggestion
from rte_maint.formats import limits
from rte_maint.formats.arrays import Shapes, as_floats, as_table, as_whole, require_known, shaped
from rte_maint.formats.instance.entries import Entries
from rte_maint.formats.instance.instance_file import assemble
from rte_maint.formats.instance.interventions import Interventions
from rte_maint.formats.instance.oddities import Oddities
from rte_maint.problem.instance import Bools, Floats, Instance, Ints, offsets, ranges
from rte_maint.problem.schedules import is_labelled

_AXES = "start", "period", "scenario"


class Model:
    """Add resources, then interventions, then exclusions, and call `instance`."""

    def __init__(
        self, periods: int, scenarios: ArrayLike, *, quantile: float = 0.95, alpha: float = 0.5
    ) -> None:
        """`periods` is a count, and `scenarios` a count or one for each period. The objective is
        `alpha` times the mean risk, plus `1 - alpha` times the excess of `quantile` over it."""
        self._periods = int(as_whole(periods, "periods", 1, limits.PERIODS, {(): ""}))
        self._by_period = {(): "a number", (self._periods,): "one for each period"}
        counts = as_whole(scenarios, "scenarios", 1, limits.SCENARIOS, self._by_period)
        self._scenarios = np.broadcast_to(counts, self._periods)
        self._weights = {
            name.title(): float(as_floats(value, name, {(): ""}))
            for name, value in (("quantile", quantile), ("alpha", alpha))
        }
        if not (0 < self._weights["Quantile"] <= 1 and 0 <= self._weights["Alpha"] <= 1):
            raise InputError(f"quantile is in (0, 1] and alpha in [0, 1], not {quantile}, {alpha}")
        self._resources: dict[str, dict[str, list[float]]] = {}
        self._interventions: dict[str, Entries] = {}
        self._exclusions: dict[str, list[str]] = {}
        self._seasons: dict[tuple[int, ...], str] = {}
        self._scenario_labels: list[Any] = []

    def add_resource(self, name: str, max: ArrayLike, min: ArrayLike = 0) -> None:
        """`max` and `min` bound its workload. Each is a number, or one for each period."""
        where = _new(name, self._resources, "resource")
        least, most = (
            np.broadcast_to(as_floats(limit, f"{where}, {side}", self._by_period), self._periods)
            for side, limit in (("min", min), ("max", max))
        )
        for period in np.flatnonzero(least > most)[:1]:
            raise InputError(f"{where}: min is above max in period {period + 1}")
        self._resources[str(name)] = {"min": least.tolist(), "max": most.tolist()}

    def add_intervention(
        self,
        name: str,
        duration: ArrayLike,
        risk: ArrayLike,
        workload: Mapping[str, ArrayLike] | None = None,
        *,
        last_start: int | None = None,
    ) -> None:
        """`duration` is a number, or one for each start up to `last_start`.

        `risk` is (periods, scenarios), or (starts, periods, scenarios). A period with fewer
        scenarios than the most uses its first columns. `workload` has, by resource, a number,
        (periods,) or (starts, periods). Values count only in the periods in which a start runs.
        """
        where = _new(name, self._interventions, "intervention")
        durations = self._durations(duration, last_start, where)
        starts = np.repeat(np.arange(len(durations)), durations)
        periods = ranges(np.arange(len(durations)), durations)
        if is_labelled(workload):
            workload = dict(workload.items())  # type: ignore[union-attr]
        if not isinstance(workload := {} if workload is None else workload, Mapping):
            raise TypeError(f"{where}: workload maps the names of resources to amounts")

        numbers, rows = [], [np.zeros((0, 4), dtype=np.int64)]
        for index, (resource, amounts) in enumerate(workload.items()):
            _known(resource, self._resources, "resource", where)
            place = f"{where}, workload of {resource!r}"
            table = self._by_start(as_table(amounts, place), place, len(durations), self._by_period)
            require_known(table, place, _AXES[:2], _running(starts, periods, table.shape))
            numbers.append(np.broadcast_to(table, (len(durations), self._periods))[starts, periods])
            positions = index * len(starts) + np.arange(len(starts))
            rows.append(np.column_stack([periods + 1, starts + 1, 0 * starts + index, positions]))
        values, positions = self._risk_lists(risk, starts, periods, len(durations), where)
        positions += len(workload) * len(starts)
        self._interventions[str(name)] = Entries(
            durations.astype(np.float64),
            len(durations),
            list(map(str, workload)),
            np.vstack(rows),
            np.column_stack([periods + 1, starts + 1, positions, self._scenarios[periods]]),
            np.concatenate([*numbers, values]),
        )

    def add_exclusion(self, first: str, second: str, periods: Iterable[int] | None = None) -> None:
        """`first` and `second` never both run in one of `periods`. None means all."""
        where = f"exclusion of {first!r} and {second!r}"
        for name in (first, second):
            _known(name, self._interventions, "intervention", where)
        listed = list(range(1, self._periods + 1) if periods is None else periods)
        shapes = {(len(listed),): "a list"}
        chosen = np.unique(as_whole(listed, f"{where}, periods", 1, self._periods, shapes))
        season = self._seasons.setdefault(tuple(chosen.tolist()), f"S{len(self._seasons) + 1}")
        self._exclusions[f"E{len(self._exclusions) + 1}"] = [str(first), str(second), season]

    def instance(self) -> Instance:
        oddities = Oddities()
        interventions = Interventions(oddities)
        for name, entries in self._interventions.items():
            interventions.add(name, entries)
        document = {
            "T": self._periods,
            "Scenarios_number": self._scenarios.tolist(),
            "Resources": self._resources,
            "Seasons": {name: list(periods) for periods, name in self._seasons.items()},
            "Exclusions": self._exclusions,
            "Interventions": interventions,
        }
        return assemble(document | self._weights, oddities)

    def _durations(self, duration: ArrayLike, last_start: int | None, where: str) -> Ints:
        """One for each allowed start. By default, those before the first that does not fit."""
        given = as_table(duration, f"{where}, duration")
        if given.ndim == 1 and last_start is not None and len(given) <= self._periods:
            given = given[: int(as_whole(last_start, f"{where}, last_start", 1, self._periods))]
        durations = as_whole(given, f"{where}, duration", 0, limits.PERIODS)
        if durations.ndim > 1 or not 1 <= durations.size <= self._periods:
            raise InputError(f"{where}, duration: expected a number, or one for each start")
        durations = durations if durations.ndim else np.full(self._periods, durations)
        fits = np.arange(len(durations)) + durations <= self._periods
        count = int(np.logical_and.accumulate(fits).sum())
        if count == 0 or (last_start is None and fits[count:].any()):
            raise InputError(
                f"{where}: start {count + 1} runs past the horizon of {self._periods} periods"
            )
        if last_start is not None:
            count = int(as_whole(last_start, f"{where}, last_start", 1, count, {(): ""}))
        return durations[:count]

    def _risk_lists(
        self, risk: ArrayLike, starts: Ints, periods: Ints, num_starts: int, where: str
    ) -> tuple[Floats, Ints]:
        """The distinct lists end to end, and where that of each start and period begins."""
        width = int(self._scenarios.max())
        shapes = {(self._periods, width): "periods by scenarios"}
        where = f"{where}, risk"
        table = self._by_start(
            as_table(risk, where, self._scenario_labels), where, num_starts, shapes
        )
        is_used = np.arange(width) < self._scenarios[:, None]
        require_known(
            table, where, _AXES, _running(starts, periods, table.shape[:-1])[..., None] & is_used
        )
        table = np.broadcast_to(table, (num_starts, self._periods, width))
        numbers: dict[tuple[int, bytes], int] = {}
        lists = [
            numbers.setdefault(
                (period, table[start, period, : self._scenarios[period]].tobytes()), len(numbers)
            )
            for start, period in zip(starts.tolist(), periods.tolist(), strict=True)
        ]
        firsts = offsets(self._scenarios[[period for period, _ in numbers]])
        return np.frombuffer(b"".join(values for _, values in numbers)), firsts[lists]

    def _by_start(self, array: Floats, where: str, num_starts: int, shapes: Shapes) -> Floats:
        """In one of the shapes, or in the last of them once for each start."""
        shape = list(shapes)[-1]
        if array.shape[1:] == shape and num_starts <= len(array) <= self._periods:
            return array[:num_starts]
        return shaped(array, where, {**shapes, (num_starts, *shape): "that for each start"})


def _running(starts: Ints, periods: Ints, shape: tuple[int, ...]) -> Bools:
    """Which cells of a table count: it is a number, by period, or by start and period."""
    runs = np.full(shape, not shape)
    if shape:
        runs[(starts, periods)[-len(shape) :]] = True
    return runs


def _new(name: str, taken: Mapping[str, Any], kind: str) -> str:
    """Returns how messages call it."""
    if not isinstance(name, str):
        raise TypeError(f"the name of each {kind} is a string, not {name!r}")
    if name in taken:
        raise InputError(f"{kind} {name!r} is added twice")
    return f"{kind} {str(name)!r}"


def _known(name: str, known: Mapping[str, Any], kind: str, where: str) -> None:
    if name not in known:
        hint = suggestion(name, known) or "; add it first"
        raise InputError(f"{where}: unknown {kind} {name!r}{hint}")
