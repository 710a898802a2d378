"""Where a schedule's interventions run."""

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.problem.constraints import Span
from rte_maint.problem.problem import Problem


class Placement:
    """The cells in which a schedule runs. Interventions without a possible start have none."""

    def __init__(self, problem: Problem, starts: Ints) -> None:
        self.problem, self.starts = problem, starts
        self.is_placed = (starts >= 0) & (starts < problem.num_starts)
        placed = np.flatnonzero(self.is_placed)
        cells = problem.cells_of(problem.options_of(starts)[placed])
        self.lists = problem.cell_risk[cells]
        self.periods = problem.risk_period[self.lists]
        self.owners = problem.risk_intervention[self.lists]
        self.loads = problem.loads[problem.cell_load[cells]]
        self.usage = np.zeros_like(problem.resource_max)
        np.add.at(self.usage, self.periods, self.loads)
        fields = (field.tolist() for field in problem.spans(placed, starts[placed]))
        self.spans: dict[int, Span] = dict(zip(placed.tolist(), map(Span, *fields), strict=True))
