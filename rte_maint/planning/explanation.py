"""Why an intervention starts where it does: what each other start costs, and what blocks it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rte_maint.errors import InputError, suggestion
from rte_maint.planning.wording import answer
from rte_maint.problem.instance import UNSCHEDULED, Floats, Instance, Ints
from rte_maint.problem.schedules import Schedule, as_schedule
from rte_maint.problem.violations import Placement, Violation


@dataclass(frozen=True)
class Alternative:
    """One start, with all other interventions where they are."""

    start: int
    """Counted from one."""
    change: float
    """The objective with this start, less the schedule's."""
    is_valid: bool
    blockers: tuple[Violation, ...]
    """Every rule that the schedule would break."""


@dataclass(frozen=True)
class Explanation:
    name: str
    start: int | None
    """In the schedule, counted from one."""
    summary: str
    """The answer, in a sentence or two."""
    starts: tuple[Alternative, ...] = field(repr=False)
    broken_elsewhere: tuple[Violation, ...] = field(repr=False)
    """What the other interventions break at each of its starts, and without it too."""

    def __str__(self) -> str:
        return self.summary

    def as_dict(self) -> dict[str, Any]:
        """The content of `rte-explain --json`."""
        return {
            **vars(self),
            "starts": [vars(one) | {"blockers": _plain(one.blockers)} for one in self.starts],
            "broken_elsewhere": _plain(self.broken_elsewhere),
        }


def explain(instance: Instance, schedule: Schedule, name: str) -> Explanation:
    """Try each start of one intervention, with the others where the schedule has them."""
    starts = as_schedule(instance, schedule)
    index = _index(instance, name)
    current = int(starts[index])
    starts[index] = UNSCHEDULED
    others = Placement(instance, starts)
    costs = _costs(instance, others, index)
    is_placed = 0 <= current < len(costs)
    changes = costs - (costs[current] if is_placed else 0.0)

    # No start can change the verdict on an exclusion between two others.
    broken = others.violations(instance.exclusions)
    names = {violation.name for violation in broken if violation.kind == "exclusion"}
    rules = [
        rule
        for rule in instance.exclusions
        if index in (rule.first, rule.second) or rule.name in names
    ]
    alternatives = []
    for start, change in enumerate(changes.tolist()):
        starts[index] = start
        blockers = Placement(instance, starts).violations(rules)
        alternatives.append(Alternative(start + 1, change, not blockers, blockers))

    always = set.intersection(*({_rule(one) for one in each.blockers} for each in alternatives))
    elsewhere = tuple(one for one in broken if _rule(one) in always and not _is_own(one, name))
    own = [own_blockers(one, name, elsewhere) for one in alternatives]
    summary = answer(instance, name, current, changes.tolist(), own, len(elsewhere))
    placed_at = None if current == UNSCHEDULED else current + 1
    return Explanation(name, placed_at, summary, tuple(alternatives), elsewhere)


def own_blockers(
    alternative: Alternative, name: str, elsewhere: tuple[Violation, ...]
) -> list[Violation]:
    """Without the rules that are broken wherever it starts, unless it adds to them."""
    rules = set(map(_rule, elsewhere))
    return [one for one in alternative.blockers if _is_own(one, name) or _rule(one) not in rules]


def _rule(violation: Violation) -> tuple[str, str, int | None]:
    return violation.kind, violation.name, violation.period


def _is_own(violation: Violation, name: str) -> bool:
    return name in violation.interventions and violation.kind != "resource_min"


def _plain(violations: tuple[Violation, ...]) -> list[dict[str, Any]]:
    return [vars(one) | {"interventions": list(one.interventions)} for one in violations]


def _index(instance: Instance, name: str) -> int:
    if not isinstance(name, str):
        raise TypeError(f"expected the name of an intervention, not {name!r}")
    if name in instance.terms.cancelled:
        raise InputError(f"{name} is cancelled, so it has no start to explain")
    if name not in instance.interventions:
        raise InputError(f"unknown intervention {name!r}{suggestion(name, instance.interventions)}")
    return instance.interventions.index(name)


def _costs(instance: Instance, others: Placement, index: int) -> Floats:
    """(starts,): what each adds to the objective of the others."""
    own: Ints = np.flatnonzero(instance.risk_intervention == index)
    list_costs = np.zeros(instance.num_risk_lists)
    for period in np.unique(instance.risk_period[own]):
        lists = own[instance.risk_period[own] == period]
        rest = instance.centred_matrix(period, others.lists[others.periods == period]).sum(axis=0)
        totals = np.vstack([rest, rest + instance.centred_matrix(period, lists)])
        excess = np.sort(totals, axis=1)[:, -instance.quantile_rank[period]].clip(0)
        added = (1 - instance.alpha) * (excess[1:] - excess[0])
        list_costs[lists] = instance.alpha * instance.risk_mean[lists] + added
    options = np.arange(*instance.first_option[index : index + 2])
    starts = np.repeat(np.arange(len(options)), instance.option_duration[options])
    cell_costs = list_costs[instance.cell_risk[instance.cells_of(options)]]
    return np.bincount(starts, cell_costs, len(options)) / instance.num_periods
