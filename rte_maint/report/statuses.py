"""What the page says of each intervention in a word or two."""

from collections.abc import Collection, Sequence

from rte_maint.basics.arrays import Ints
from rte_maint.instance.instance import Instance
from rte_maint.instance.violations import Violation
from rte_maint.planning.comparison import Comparison
from rte_maint.planning.conditions import list_pins
from rte_maint.problem.constraints import StartWindow
from rte_maint.year.changes import Window

NAMES = {
    "violation": "In violation",
    "moved": "Moved",
    "new": "New",
    "pinned": "Pinned",
    "windowed": "Window changed",
    "begun": "Begun",
    "late": "Did not start",
    "reported": "Progress reported",
    "linked": "Linked",
    "optional": "May be put off",
    "deferred": "Put off",
}
"""By the key that the styles know them by."""


def written_windows(instance: Instance) -> list[tuple[Window, StartWindow]]:
    """The windows that the planner wrote, each with the starts that it leaves after any lift."""
    origins = ((instance.origins[one.origin], one) for one in instance.problem.windows)
    return [(written, one) for written, one in origins if isinstance(written, Window)]


def statuses_of(
    instance: Instance,
    starts: Ints,
    pins: Ints | None,
    comparison: Comparison | None,
    violations: Sequence[Violation],
) -> list[list[str]]:
    """For each intervention, its keys in `NAMES`."""
    year, deferred = instance.year, set(instance.deferred(starts))
    moved = {move.name for move in comparison.moves} if comparison else set()
    new = comparison.new if comparison else year.new
    changed = set(map(id, year.changes_of(Window)))
    windows = [one for one, _ in written_windows(instance) if id(one) in changed]
    pinned = {one.name for one in windows if one.is_pin}
    pinned |= {pin.name for pin in list_pins(instance, pins)}
    holders: dict[str, Collection[str]] = {
        "violation": {name for one in violations for name in one.interventions},
        "moved": moved,
        "new": new,
        "pinned": pinned,
        "windowed": {one.name for one in windows} - pinned,
        "begun": year.begun,
        "late": {name for name, report in year.reports.items() if not report.has_started},
        "reported": year.real_starts,
        "linked": {name for rule in instance.problem.links for name in instance.pair_of(rule)},
        "optional": year.prices.keys() - deferred,
        "deferred": deferred,
    }
    return [[key for key in NAMES if name in holders[key]] for name in instance.interventions]
