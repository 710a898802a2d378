"""Everything that a schedule must meet, item by item, with the words for each."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rte_maint.milp.backends.highs import HighsBackend
from rte_maint.milp.backends.interface import WITHOUT_PRESOLVE, Callbacks, Outcome, Settings
from rte_maint.milp.linear import ModelBuilder
from rte_maint.problem.instance import Bools, Floats, Instance, Ints
from rte_maint.problem.pinning import window_options
from rte_maint.problem.terms import StartWindow
from rte_maint.problem.wording import counted
from rte_maint.rules.matrices import Matrix
from rte_maint.rules.rows import exclusion_rules, resource_rules


@dataclass(frozen=True, eq=False)
class Restriction:
    """A pin, or the windows of one change."""

    label: str
    forbidden: Ints
    """Options."""


def solve_demands(instance: Instance, builder: ModelBuilder, seconds: float) -> Outcome:
    settings = Settings() if instance.terms.max_moves is None else WITHOUT_PRESOLVE
    return HighsBackend(builder.build(), settings).solve(Callbacks(), seconds)


def rule_rows(instance: Instance) -> tuple[Matrix, Floats]:
    """`matrix @ slots <= limits`: maximums, then minimums, then each exclusion's periods."""
    resources = resource_rules(instance)
    groups = [((r.first, r.second), instance.seasons[r.season]) for r in instance.exclusions]
    exclusions = exclusion_rules(instance, groups)
    matrix = sparse.vstack([resources.matrix, -resources.matrix, exclusions.matrix], format="csr")
    return matrix, np.concatenate([resources.upper, -resources.lower, exclusions.upper])


def rule_labels(instance: Instance) -> list[str]:
    """For the rows of `rule_rows`."""
    labels = []
    for side, limits in (("max", instance.resource_max), ("min", instance.resource_min)):
        for period, resource in np.ndindex(limits.shape):
            source = instance.terms.changed_limits.get((period, resource, side))
            labels.append(
                f"{name_place(instance, period, resource)}: {side}imum "
                f"{limits[period, resource]:.10g}{f', set by {source}' if source else ''}"
            )
    names = instance.interventions
    return labels + [
        f"{rule.name} in period {instance.name_period(period)}: "
        f"{names[rule.first]} excludes {names[rule.second]}"
        for rule in instance.exclusions
        for period in np.flatnonzero(instance.seasons[rule.season]).tolist()
    ]


def name_place(instance: Instance, period: int, resource: int) -> str:
    return f"{instance.resources[resource]} in period {instance.name_period(period)}"


def move_limit_label(limit: int) -> str:
    return f"the move limit: at most {counted(limit, 'move')}"


def list_restrictions(instance: Instance, pinned: Bools) -> list[Restriction]:
    by_source: dict[str, list[StartWindow]] = {}
    for window in instance.terms.windows:
        by_source.setdefault(window.source, []).append(window)
    restrictions = [
        Restriction(
            f"{source}: {_describe(instance, windows)}",
            np.flatnonzero(~window_options(instance, windows)),
        )
        for source, windows in by_source.items()
    ]
    for intervention in np.unique(instance.option_intervention[~pinned]):
        options = np.arange(*instance.first_option[intervention : intervention + 2])
        period = instance.name_period(int(pinned[options].argmax()))
        label = f"{instance.interventions[intervention]} is pinned to start in period {period}"
        restrictions.append(Restriction(label, options[~pinned[options]]))
    return restrictions


def _describe(instance: Instance, windows: list[StartWindow]) -> str:
    if len(windows) > 1:
        return f"it limits the starts of {counted(len(windows), 'intervention')}"
    [window] = windows
    name, last = (
        instance.interventions[window.intervention],
        instance.num_starts[window.intervention],
    )
    earliest, latest = instance.name_period(window.earliest), instance.name_period(window.latest)
    if window.earliest >= last:
        possible = instance.name_period(int(last) - 1)
        return f"{name} starts no earlier than period {earliest}, but its last start is {possible}"
    if window.earliest == window.latest:
        return f"{name} starts in period {earliest}"
    if window.latest >= last - 1:
        return f"{name} starts no earlier than period {earliest}"
    return f"{name} starts in periods {earliest} to {latest}"
