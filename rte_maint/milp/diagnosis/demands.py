"""Everything that a schedule must meet, item by item, with the words for each."""

import numpy as np
from scipy import sparse

from rte_maint.milp.backends.highs import HighsBackend
from rte_maint.milp.backends.interface import WITHOUT_PRESOLVE, Callbacks, Outcome, Settings
from rte_maint.milp.model.grid_rows import on_grid
from rte_maint.milp.model.linear import ModelBuilder
from rte_maint.problem.instance import RESOURCE_TOLERANCE, Bools, Instance, Ints
from rte_maint.problem.rules.matrices import Matrix, slot_matrix
from rte_maint.problem.rules.resource_rows import resource_rows
from rte_maint.problem.rules.resources import describe_limits
from rte_maint.problem.rules.rows import pair_rows
from rte_maint.problem.rules.windows import StartWindow, window_options
from rte_maint.problem.wording import counted


class Demands:
    """`matrix @ options <= limits`: maximums, minimums, rules on pairs, and any move limit.

    Workloads are on a grid that loses no schedule, or else in units of their resource's median.
    """

    def __init__(self, instance: Instance, *, is_on_grid: bool) -> None:
        resources = resource_rows(instance)
        matrix = sparse.vstack([resources.matrix, -resources.matrix], format="csr")
        limits = np.concatenate([resources.upper, -resources.lower])
        if is_on_grid:
            matrix, limits = on_grid(matrix, limits)
        else:
            amounts = [loads[loads > RESOURCE_TOLERANCE] for loads in np.abs(instance.loads.T)]
            typical = [np.median(loads) if len(loads) else 1.0 for loads in amounts]
            units = np.tile(typical, 2 * instance.num_periods)
            matrix, limits = Matrix(sparse.diags_array(1 / units) @ matrix), limits / units
        pairs, rules, labels = pair_rows(instance, instance.pair_rules)
        blocks = [matrix @ slot_matrix(instance), pairs]
        self.limits = np.concatenate([limits, np.ones(len(rules))])
        self.labels = describe_limits(instance) + labels
        self.rules = np.concatenate([np.arange(len(limits)), len(limits) + rules])
        """For each row, a number that it shares with the other rows of its rule."""
        if (limit := instance.terms.max_moves) is not None:
            blocks.append(Matrix(1.0 * instance.option_is_move[None]))
            self.limits = np.append(self.limits, limit)
            self.rules = np.append(self.rules, self.rules.max(initial=-1) + 1)
            self.labels.append(f"the move limit: at most {counted(limit, 'move')}")
        self.matrix: Matrix = sparse.vstack(blocks, format="csr")


def solve_demands(instance: Instance, builder: ModelBuilder, seconds: float) -> Outcome:
    settings = Settings() if instance.terms.max_moves is None else WITHOUT_PRESOLVE
    return HighsBackend(builder.build(), settings).solve(Callbacks(), seconds)


def list_restrictions(instance: Instance, pinned: Bools) -> dict[str, Ints]:
    """The words for each pin and for the windows of each change, with the options it forbids."""
    by_source: dict[str, list[StartWindow]] = {}
    for window in instance.terms.windows:
        by_source.setdefault(window.source, []).append(window)
    restrictions = {}
    for source, windows in by_source.items():
        many = f"it limits the starts of {counted(len(windows), 'intervention')}"
        label = f"{source}: {many if len(windows) > 1 else windows[0].describe(instance)}"
        restrictions[label] = np.flatnonzero(~window_options(instance, windows))
    for intervention in np.unique(instance.option_intervention[~pinned]):
        own = instance.own_options(intervention)
        period = instance.name_period(int(pinned[own].argmax()))
        label = f"{instance.interventions[intervention]} is pinned to start in period {period}"
        restrictions[label] = own.start + np.flatnonzero(~pinned[own])
    return restrictions
