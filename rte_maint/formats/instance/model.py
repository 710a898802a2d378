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
from rte_maint.formats.values import as_price
from rte_maint.problem.instance import Bools, Floats, Instance, Ints, offsets, ranges
from rte_maint.problem.jobs import with_deferrals
from rte_maint.problem.rules.named import NamedRule, with_named_rules
from rte_maint.problem.rules.windows import StartWindow
from rte_maint.problem.schedules import is_labelled

_AXES = "start", "period", "scenario"


class Model:
    """Add resources, then interventions, then rules on them, and call `instance`."""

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
        self._windows: list[StartWindow] = []
        self._rules: list[NamedRule] = []
        self._prices: dict[str, float] = {}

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
        earliest_start: int = 1,
    ) -> None:
        """`duration` is a number, or one for each start up to `last_start`.

        `risk` is a number, (periods, scenarios) or (starts, periods, scenarios). A period with
        fewer scenarios than the most uses its first columns. `workload` has, by resource, a number,
        (periods,) or (starts, periods). Values count only in the periods in which a start runs.
        It starts no earlier than `earliest_start`.
        """
        where = _new(name, self._interventions, "intervention")
        durations = self._durations(duration, last_start, where)
        first = int(
            as_whole(earliest_start, f"{where}, earliest_start", 1, len(durations), {(): ""})
        )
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
        self._add_window(name, first - 1, len(durations) - 1)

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

    def add_link(self, first: str, then: str, min_gap: int = 0, max_gap: int | None = None) -> None:
        """`then` starts after `first` has ended, `min_gap` to `max_gap` free periods later."""
        least = int(as_whole(min_gap, "min_gap", 0, limits.PERIODS, {(): ""}))
        most = (
            None
            if max_gap is None
            else int(as_whole(max_gap, "max_gap", 0, limits.PERIODS, {(): ""}))
        )
        self._add_named("link", [first, then], range(0), least, most)

    def add_together(self, names: Iterable[str]) -> None:
        """Each of `names` runs wholly within the longest of them."""
        self._add_named("together", names)

    def add_apart(self, names: Iterable[str], first: int = 1, last: int | None = None) -> None:
        """No two of `names` run at once, from period `first` to `last`, or else to the end."""
        self._add_named("apart", names, self._span(first, last))

    def add_blackout(self, first: int, last: int, names: Iterable[str] | None = None) -> None:
        """None of `names` runs from period `first` to `last`. Without names, nothing does."""
        if names is not None and not (names := [names] if isinstance(names, str) else list(names)):
            raise InputError("blackout: names is empty: leave it out to stop all work")
        self._add_named("blackout", names or [], self._span(first, last))

    def add_optional(self, name: str, price: float) -> None:
        """`name` may be put off past the horizon, at this `price` in units of the objective."""
        _known(name, self._interventions, "intervention", "optional")
        self._prices[str(name)] = as_price(float(as_floats(price, "price", {(): ""})), "price")

    def instance(self) -> Instance:
        """All that has been added so far."""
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
        instance = with_deferrals(assemble(document | self._weights, oddities), self._prices)
        return with_named_rules(instance.with_terms(windows=tuple(self._windows)), self._rules)

    def _add_window(self, name: str, first: int, last: int) -> None:
        """For the intervention that was added last. Periods count from zero."""
        if first > 0 or last < self._interventions[name].last_start - 1:
            index = len(self._interventions) - 1
            self._windows.append(StartWindow(index, first, last, f"the window of {name}", "own"))

    def _add_named(self, kind: str, names: Iterable[str], *settings: Any) -> None:
        source = f"{kind} {sum(rule.kind == kind for rule in self._rules) + 1}"
        members = (names,) if isinstance(names, str) else tuple(map(str, names))
        self._add_rule(NamedRule(kind, source, members, *settings))

    def _add_rule(self, rule: NamedRule) -> None:
        for name in rule.names:
            _known(name, self._interventions, "intervention", rule.source)
        self._rules.append(rule)

    def _span(self, first: int, last: int | None) -> range:
        first = int(as_whole(first, "first", 1, self._periods, {(): ""}))
        last = self._periods if last is None else last
        return range(first - 1, int(as_whole(last, "last", first, self._periods, {(): ""})))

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
        table = as_table(risk, where, self._scenario_labels)
        table = table if table.ndim else np.full((self._periods, width), as_floats(table, where))
        table = self._by_start(table, where, num_starts, shapes)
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
