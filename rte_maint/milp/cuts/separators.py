"""The user cuts of each method."""

import math
import time

from rte_maint.basics.arrays import Floats
from rte_maint.board import Board
from rte_maint.milp.cuts.generation import Separation
from rte_maint.milp.model.linear import Row
from rte_maint.milp.model.master import Period
from rte_maint.milp.model.scenario_rows import ScenarioRows
from rte_maint.quantile.inequalities import Inequality, largest_scenarios, subset_inequality

ROOT_ROUNDS = 20
TRIMMED_ROOT_ROUNDS = 50
SUBPROBLEM_SHARE = 0.5
"""Of the time left, for all the subproblems of `cgen+best`."""


def box_cuts(scenario_rows: list[ScenarioRows]) -> Separation:
    def separate(values: Floats) -> list[Row]:
        return [rows.box_row(values) for rows in scenario_rows]

    return Separation(separate, math.inf, needs_scenario_rows=True)


def subset_cuts(periods: list[Period]) -> Separation:
    """P is the k largest totals at the point, with beta = 0 and with beta = 1 where y is 1."""

    def separate(values: Floats) -> list[Row]:
        rows = []
        for period in periods:
            point = period.point(values)
            scenarios = largest_scenarios(point @ period.centred, period.rank)
            cuts = [
                subset_inequality(period.centred, scenarios, beta) for beta in (0.0, point.round())
            ]
            rows.append(period.row(max(cuts, key=lambda cut: cut.at(point))))
        return rows

    return Separation(separate, ROOT_ROUNDS)


def best_cuts(periods: list[Period], board: Board) -> Separation:
    from rte_maint.milp.cuts.best_cut import most_violated_subset

    budget, spent, rounds = SUBPROBLEM_SHARE * board.seconds_left, 0.0, 0

    def separate(values: Floats) -> list[Row]:
        nonlocal spent, rounds
        rows = []
        for done, period in enumerate(periods):
            began = time.perf_counter()
            seconds = (budget - spent) / ((ROOT_ROUNDS - rounds) * len(periods) - done)
            cut = most_violated_subset(period.centred, period.rank, period.point(values), seconds)
            rows.append(period.row(cut))
            spent += time.perf_counter() - began
            board.record("separation_seconds", round(spent, 3))
        rounds += 1
        return rows

    board.record("separation_seconds", 0.0)
    return Separation(separate, ROOT_ROUNDS)


def trimmed_cuts(periods: list[Period]) -> Separation:
    from rte_maint.quantile.trimmed import TrimmedSeparator

    separators = [TrimmedSeparator.of(period.centred, period.rank) for period in periods]

    def separate(values: Floats) -> list[Row]:
        return [
            period.row(Inequality(separator.separate(period.point(values))))
            for period, separator in zip(periods, separators, strict=True)
        ]

    return Separation(separate, TRIMMED_ROOT_ROUNDS)
