"""Why an intervention starts where it does: what each other start costs, and what blocks it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rte_maint.errors import InputError, suggestion
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import Schedule, to_schedule, to_starts
from rte_maint.instance.sentences import describe_changes
from rte_maint.instance.violations import Violation
from rte_maint.planning.conditions import move_prices
from rte_maint.planning.survey import Survey
from rte_maint.planning.trials import Trials


@dataclass(frozen=True)
class Alternative:
    """One start, with all other interventions where they are.

    Attributes
    ----------
    start : int or None
        Counted from one. None is to put it off.
    change : float
        The objective with this start, less the schedule's. The price of putting off counts.
    is_valid : bool
        Whether the schedule would break no rule.
    blockers : tuple of Violation
        Every rule that it would break.
    """

    start: int | None
    change: float
    is_valid: bool
    blockers: tuple[Violation, ...]


@dataclass(frozen=True)
class Explanation:
    """What each start of one intervention would cost, and what blocks it.

    Attributes
    ----------
    name : str
        The intervention.
    start : int or None
        Its start in the schedule, counted from one.
    summary : str
        The answer, in a sentence or two.
    starts : tuple of Alternative
        Each of its starts, with its cost and its blockers.
    broken_elsewhere : tuple of Violation
        What the other interventions break at each of its starts, and without it too.
    changes : list of str
        A sentence for each change under which this holds.
    warnings : list of str
        Those that the baseline and the changes gave.
    """

    name: str
    start: int | None
    summary: str
    starts: tuple[Alternative, ...] = field(repr=False)
    broken_elsewhere: tuple[Violation, ...] = field(repr=False)
    changes: list[str] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        return self.summary

    def as_dict(self) -> dict[str, Any]:
        """The content of `rte-explain --json`."""
        # Most violations are the same object at many starts, and are converted once.
        converted: dict[int, dict[str, Any]] = {}

        def plain(violations: tuple[Violation, ...]) -> list[dict[str, Any]]:
            for one in violations:
                if id(one) not in converted:
                    converted[id(one)] = vars(one) | {"interventions": list(one.interventions)}
            return [converted[id(one)] for one in violations]

        return {
            **vars(self),
            "starts": [vars(one) | {"blockers": plain(one.blockers)} for one in self.starts],
            "broken_elsewhere": plain(self.broken_elsewhere),
        }


def explain(
    instance: Instance,
    schedule: Schedule,
    name: str,
    *,
    move_cost: float = 0.0,
    distance_cost: float = 0.0,
) -> Explanation:
    """Try each start of one intervention, with the others where the schedule has them.

    Parameters
    ----------
    instance : Instance
        The instance, with its baseline and changes if it has any.
    schedule : array of int, or mapping of str to int
        A start for each intervention, from zero, or `{name: start}` from one.
    name : str
        The intervention to explain.
    move_cost, distance_cost : float
        The prices of a move from the baseline, as in `solve`.

    Returns
    -------
    Explanation
        What each start would cost, and what blocks it.
    """
    starts = to_starts(instance, schedule)
    index, terms = _index(instance, name), move_prices(instance, move_cost, distance_cost)
    survey = Survey(instance, starts, np.array([index]), terms)
    outlook = survey.outlook(index)
    trials = Trials(instance, starts, index)
    alternatives = []
    for start, change in enumerate(outlook.changes.tolist()):
        blockers = trials.violations(start)
        alternatives.append(
            Alternative(
                start + 1 if start < instance.problem.num_real_starts[index] else None,
                change,
                not blockers,
                blockers,
            )
        )
    placed_at = int(to_schedule(instance, starts)[index]) + 1 or None
    elsewhere = trials.broken_elsewhere(outlook.avoidable)
    said = list(describe_changes(instance)), list(instance.warnings)
    summary = survey.summary(index, outlook)
    return Explanation(str(name), placed_at, summary, tuple(alternatives), elsewhere, *said)


def own_blockers(
    alternative: Alternative, name: str, elsewhere: tuple[Violation, ...]
) -> list[Violation]:
    """Without the rules that are broken wherever it starts, unless it adds to them."""
    limits = {(one.kind, one.name, one.period) for one in elsewhere if one.amount is not None}
    return [
        one
        for one in alternative.blockers
        if (one.amount is not None and (one.kind, one.name, one.period) not in limits)
        or (one.kind != "resource_min" and name in one.interventions)
        or (one.amount is None and one not in elsewhere)
    ]


def _index(instance: Instance, name: str) -> int:
    if not isinstance(name, str):
        raise TypeError(f"expected the name of an intervention, not {name!r}")
    if name in instance.year.cancelled:
        raise InputError(f"{name} is cancelled, so it has no start to explain")
    if name not in instance.interventions:
        raise InputError(f"unknown intervention {name!r}{suggestion(name, instance.interventions)}")
    return instance.interventions.index(name)
