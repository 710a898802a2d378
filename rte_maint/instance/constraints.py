"""Turns each kind of rule, and each window, into the constraints that the solvers know."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.errors import InputError
from rte_maint.problem.constraints import (
    Containment,
    Headcount,
    NoOverlap,
    PairRule,
    Precedence,
    StartWindow,
)
from rte_maint.problem.problem import Problem
from rte_maint.year.changes import Lift, Notice, Window
from rte_maint.year.rules import Apart, AtMost, Blackout, Deferral, Exclusion, Link, Together
from rte_maint.year.statements import Rule, Statement
from rte_maint.year.year import Year

MOST_PAIRED = 8
"""Up to this many names are kept apart pair by pair, which the solvers handle best. More are
counted as a resource is, which grows with their number and not with its square."""
MOST_STAND_INS = 2000
"""The pairs that a shared outage may need for the cases in which its longest work is put off."""


class Constraints:
    """The constraints of a year, for a problem that has its work and nothing else yet."""

    def __init__(self, year: Year, problem: Problem) -> None:
        self.year, self.problem = year, problem
        self.indices = {name: index for index, name in enumerate(year.names)}
        self.origins: list[Statement] = []
        self.windows: list[StartWindow] = []
        self.pair_rules: list[PairRule] = []
        self.headcounts: list[Headcount] = []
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
                if isinstance(constraint, Headcount):
                    self.headcounts.append(constraint)
                else:
                    self._add_pair(rule, constraint)
        self._add_days_off()
        for notice in year.changes_of(Notice):
            self._add_notice(notice)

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

    def take_lifts(self, kind: str, names: Collection[str]) -> list[Lift]:
        """The lifts of a kind that bear on some of these names. They count as used from now on."""
        lifts = [
            lift
            for lift in self._lifts
            if lift.rule == kind and (not lift.names or any(name in names for name in lift.names))
        ]
        self._used_lifts.update(lifts)
        return lifts

    def _add_days_off(self) -> None:
        """Work that is counted in working days starts on one."""
        year = self.year
        if names := [name for name in year.names if year.working_days_of(name) is not None]:
            days_off, last = np.append(~year.is_working, False), self.problem.num_periods - 1
            self.windows += [
                StartWindow(self.indices[name], 0, last, len(self.origins), True, True, days_off)
                for name in names
            ]
            self.origins.append(year.working_days)

    def _add_notice(self, notice: Notice) -> None:
        """New work, and work that did not start, are exempt."""
        year, origin, plan = self.year, len(self.origins), self.year.baseline
        if plan is None or not notice.length:
            return
        self.origins.append(notice)
        end, last = year.now + notice.length, self.problem.num_periods - 1
        for name, index in self.indices.items():
            is_planned = name in plan or year.puts_off(plan, name)
            if not is_planned or name in year.begun or name in year.reports:
                continue
            if self.take_lifts(Notice.kind, [name]):
                continue
            if (start := plan.get(name, end)) < end:
                self.windows.append(StartWindow(index, start, start, origin, False))
            else:
                self.windows.append(StartWindow(index, end, max(end, last), origin))

    def _add_window(self, window: Window) -> None:
        if window.name not in self.indices:
            return
        earliest, latest = window.earliest, window.latest
        for lift in self.take_lifts(Window.kind, [window.name]):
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
        if rank * (len(members) - rank) > MOST_STAND_INS or rank**2 > MOST_STAND_INS:
            raise InputError(
                f"{rule.source}: too many of its longest interventions may be put off: "
                "split the outage, or let one of the longest not be optional"
            )
        for guest in members[rank + 1 :]:
            yield Containment(host, guest, origin, len(rule.names) == 2, tuple(members[:rank]))
        if not problem.is_optional[host]:
            break


def _apart(made: Constraints, rule: Apart, origin: int) -> Iterator[PairRule | Headcount]:
    """In a large set, only the members that have heirs or are lifted need pairs of their own."""
    periods, singled = made.mask(rule.periods), set(rule.names)
    if len(rule.names) > MOST_PAIRED:
        singled &= {
            *made.year.heirs,
            *(one for lift in made.year.lifts_of(rule.kind) for one in lift.names),
        }
    counted = [name for name in rule.names if name not in singled]
    if members := tuple(made.indices[name] for name in counted if name in made.indices):
        yield Headcount(members, periods, 1, origin)
    paired = [name for name in rule.names if name in singled]
    pairs = itertools.chain(itertools.combinations(paired, 2), itertools.product(paired, counted))
    for pair in made.bound_pairs(rule, pairs):
        yield NoOverlap(*pair, origin, periods)


def _at_most(made: Constraints, rule: AtMost, origin: int) -> Iterator[Headcount]:
    """Lifted names do not count in the lift's periods. Periods with equal lifts share a count."""
    names = dict.fromkeys(name for name in rule.names or made.year.names if name in made.indices)
    lifts, periods = made.take_lifts(rule.kind, names), made.mask(rule.periods)
    table = np.array([periods, *(made.mask(lift.periods) for lift in lifts)])
    for pattern in np.unique(table[:, periods], axis=1).T:
        lifted = {
            name for lift in itertools.compress(lifts, pattern[1:]) for name in lift.names or names
        }
        members = tuple(made.indices[name] for name in names if name not in lifted)
        if len(members) > rule.count:
            yield Headcount(members, (pattern == table.T).all(axis=1), rule.count, origin)


def _blackout(made: Constraints, rule: Blackout, origin: int) -> Iterator[PairRule]:
    periods = made.mask(rule.periods)
    for pair in made.bound_pairs(rule, ((name, name) for name in rule.names or made.year.names)):
        yield NoOverlap(*pair, origin, periods)


def _exclusion(made: Constraints, rule: Exclusion, origin: int) -> Iterator[PairRule]:
    for pair in made.bound_pairs(rule, [(rule.first, rule.second)]):
        yield NoOverlap(*pair, origin, made.year.seasons[rule.season])


TRANSLATIONS: dict[
    type[Rule], Callable[[Constraints, Any, int], Iterable[PairRule | Headcount]]
] = {
    Link: _link,
    Together: _together,
    Apart: _apart,
    AtMost: _at_most,
    Blackout: _blackout,
    Exclusion: _exclusion,
    Deferral: lambda *_: (),  # It is one more start, and no constraint.
}
