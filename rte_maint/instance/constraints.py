"""Turns each kind of rule, and each window, into the constraints that the solvers know."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.problem.constraints import (
    Containment,
    NoOverlap,
    PairRule,
    Precedence,
    StartWindow,
)
from rte_maint.problem.problem import Problem
from rte_maint.year.changes import Lift, Window
from rte_maint.year.rules import Apart, Blackout, Deferral, Exclusion, Link, Together
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.year import Year


class Constraints:
    """The constraints of a year, for a problem that has its work and nothing else yet."""

    def __init__(self, year: Year, problem: Problem) -> None:
        self.year, self.problem = year, problem
        self.indices = {name: index for index, name in enumerate(year.names)}
        self.origins: list[Statement] = []
        self.windows: list[StartWindow] = []
        self.pair_rules: list[PairRule] = []
        self._lifts = year.changes_of(Lift)
        self._used_lifts: set[Lift] = set()
        replaced = {window.name for window in year.changes_of(Window) if window.replaces}
        for window in year.windows:
            if window.name not in replaced:
                self._add_window(window)
        for window in sorted(
            year.changes_of(Window), key=lambda one: self.indices.get(one.name, 0)
        ):
            self._add_window(window)
        for rule in year.all_rules:
            self.origins.append(rule)
            for constraint in TRANSLATIONS[type(rule)](self, rule, len(self.origins) - 1):
                self._add_pair(rule, constraint)

    @property
    def idle_lifts(self) -> list[Lift]:
        """Those that find nothing to lift, though all that they name is still to be planned."""
        priced = {
            one for rule in self.year.rules if isinstance(rule, Deferral) for one in rule.names
        }
        return [
            lift
            for lift in self._lifts
            if lift not in self._used_lifts
            and self.indices.keys() >= set(lift.names)
            and not (lift.rule == Deferral.kind and priced >= set(lift.names))
        ]

    def bound_pairs(self, rule: Rule, pairs: Iterable[tuple[str, str]]) -> list[tuple[int, int]]:
        """The pairs as indices: with new work that inherits the rule, without cancelled work."""
        heirs = self.year.heirs if rule.is_inherited else {}
        found: dict[tuple[int, int], None] = {}
        for pair in pairs:
            firsts, seconds = (
                [self.indices[one] for one in (name, *heirs.get(name, ())) if one in self.indices]
                for name in pair
            )
            for first, second in itertools.product(firsts, seconds):
                if (first == second) == (pair[0] == pair[1]) and (second, first) not in found:
                    found[first, second] = None
        return list(found)

    def mask(self, periods: range | None) -> Bools:
        """(periods,): true in these periods, or else in all."""
        is_inside = np.full(self.problem.num_periods, periods is None)
        if periods is not None:
            is_inside[periods.start : periods.stop] = True
        return is_inside

    def _add_window(self, window: Window) -> None:
        if window.name not in self.indices:
            return
        earliest, latest = window.earliest, window.latest
        lifts = [one for one in self._lifts if one.rule == Window.kind and window.name in one.names]
        self._used_lifts.update(lifts)
        for lift in lifts:
            if lift.periods is None:
                return
            earliest, latest = min(earliest, lift.periods[0]), max(latest, lift.periods[-1])
        index, origin = self.indices[window.name], len(self.origins)
        self.origins.append(window)
        self.windows.append(StartWindow(index, earliest, latest, origin, not window.is_pin))

    def _add_pair(self, rule: Rule, constraint: PairRule) -> None:
        pair = self.year.names[constraint.first], self.year.names[constraint.second]
        for lift in self._lifts:
            if lift.rule == rule.kind and rule.is_lifted_for(pair, lift.names):
                if lift.periods is None or not isinstance(constraint, NoOverlap):
                    self._used_lifts.add(lift)
                    return
                if (is_lifted := constraint.periods & self.mask(lift.periods)).any():
                    self._used_lifts.add(lift)
                    constraint = replace(constraint, periods=constraint.periods & ~is_lifted)
        self.pair_rules.append(constraint)


def _link(made: Constraints, rule: Link, origin: int) -> Iterator[PairRule]:
    for pair in made.bound_pairs(rule, [(rule.first, rule.then)]):
        yield Precedence(*pair, origin, rule.min_gap, rule.max_gap)


def _together(made: Constraints, rule: Together, origin: int) -> Iterator[PairRule]:
    """The longest on average holds the others. If it is put off, the next longest does."""
    problem = made.problem
    members = [made.indices[name] for name in rule.names if name in made.indices]
    lengths = np.add.reduceat(problem.option_duration, problem.first_option[:-1])
    members.sort(key=(-lengths / problem.num_real_starts).__getitem__)
    for rank, host in enumerate(members):
        for guest in members[rank + 1 :]:
            yield Containment(host, guest, origin, len(rule.names) == 2, tuple(members[:rank]))
        if not problem.is_optional[host]:
            break


def _apart(made: Constraints, rule: Apart, origin: int) -> Iterator[PairRule]:
    periods = made.mask(rule.periods)
    for pair in made.bound_pairs(rule, itertools.combinations(rule.names, 2)):
        yield NoOverlap(*pair, origin, periods)


def _blackout(made: Constraints, rule: Blackout, origin: int) -> Iterator[PairRule]:
    periods = made.mask(rule.periods)
    for pair in made.bound_pairs(rule, ((name, name) for name in rule.names or made.year.names)):
        yield NoOverlap(*pair, origin, periods)


def _exclusion(made: Constraints, rule: Exclusion, origin: int) -> Iterator[PairRule]:
    for pair in made.bound_pairs(rule, [(rule.first, rule.second)]):
        yield NoOverlap(*pair, origin, made.year.seasons[rule.season])


TRANSLATIONS: dict[type[Rule], Callable[[Constraints, Any, int], Iterable[PairRule]]] = {
    Link: _link,
    Together: _together,
    Apart: _apart,
    Blackout: _blackout,
    Exclusion: _exclusion,
    Deferral: lambda *_: (),  # It is one more start, and no constraint.
}
