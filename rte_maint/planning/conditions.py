"""The pins, changes and terms under which a result holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rte_maint.basics.arrays import Ints
from rte_maint.basics.wording import counted, listed
from rte_maint.instance.instance import Instance
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.year.changes import CapacityChange, NewWork
from rte_maint.year.rules import Deferral
from rte_maint.year.statements import Rule

PINS, CHANGES, MOVES, PRICES = "pins", "changes", "moves", "prices"
"""What a condition may be about."""


@dataclass(frozen=True)
class Pin:
    """A start that a run was told to keep.

    Attributes
    ----------
    name : str
        The intervention.
    start : int
        Its start, counted from one.
    """

    name: str
    start: int


@dataclass(frozen=True)
class Condition:
    kind: str
    sentence: str


def move_prices(instance: Instance, move_cost: float, distance_cost: float) -> MoveTerms:
    """The prices of moves, checked."""
    terms = MoveTerms(move_cost=move_cost, distance_cost=distance_cost)
    terms.check_baseline(instance.year.baseline is not None)
    return terms


def list_pins(instance: Instance, pins: Ints | None) -> tuple[Pin, ...]:
    rows = () if pins is None else zip(instance.interventions, pins.tolist(), strict=True)
    return tuple(Pin(name, start + 1) for name, start in rows if start != UNSCHEDULED)


def list_conditions(
    instance: Instance, terms: MoveTerms, pins: Sequence[Pin]
) -> Iterator[Condition]:
    if pins:
        yield Condition(PINS, f"The result holds with {counted(len(pins), 'intervention')} pinned.")
    if cancelled := instance.year.cancelled:
        yield Condition(CHANGES, f"The result holds with {listed(list(cancelled))} cancelled.")
    if sources := _sources(instance):
        yield Condition(CHANGES, f"The result holds under these changes: {listed(sources, '; ')}.")
    if terms.max_moves is not None:
        yield Condition(MOVES, f"The result holds for at most {counted(terms.max_moves, 'move')}.")
    if terms.fewest_moves:
        yield Condition(MOVES, "The number of moves comes first, and the objective second.")
    if terms.move_cost:
        yield Condition(MOVES, f"Each move must lower the objective by {terms.move_cost:.10g}.")
    if terms.distance_cost:
        price = f"{terms.distance_cost:.10g}"
        yield Condition(MOVES, f"Each move costs {price} for each period that it spans.")
    if count := len(instance.year.prices):
        yield Condition(PRICES, f"{counted(count, 'intervention')} may be put off, at a price.")


def describe_bound(instance: Instance, terms: MoveTerms, pins: Sequence[Pin]) -> str:
    """What the bound and the gap are about."""
    words = "the objective"
    if terms.move_cost:
        words += f" plus {terms.move_cost:.10g} per move"
    if terms.distance_cost:
        words += f" plus {terms.distance_cost:.10g} per period moved"
    if instance.year.prices:
        words += " plus the prices of what is put off"
    if terms.fewest_moves:
        words += ", among plans with the fewest moves"
    elif terms.max_moves is not None:
        words += f", among plans with at most {counted(terms.max_moves, 'move')}"
    has_changes = bool(instance.year.cancelled or _sources(instance))
    limits = ["pins"] * bool(pins) + ["changes"] * has_changes
    return f"{words}, under the {listed(limits)}" if limits else words


def _sources(instance: Instance) -> list[str]:
    """Of the changes that bear on the problem."""
    year = instance.year
    own = set(map(id, (*year.windows, year.working_days)))
    windows = (instance.origins[window.origin] for window in instance.problem.windows)
    changes = (
        *(window for window in windows if id(window) not in own),
        *year.changes_of(CapacityChange),
        *(rule for rule in year.changes_of(Rule) if not isinstance(rule, Deferral)),
        *(work for work in year.changes_of(NewWork) if work.name not in year.cancelled),
    )
    return list(dict.fromkeys(change.source for change in changes))
