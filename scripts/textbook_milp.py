"""Solves instances by the textbook MILP, on HiGHS and on SCIP with their defaults.

python scripts/textbook_milp.py INSTANCE... [-t 60] [--solver HiGHS]

It is the peer that a user would write: a binary for each start, and one for each scenario that may
lie above the quantile, with big-M rows. The times include reading and building. To count Python's
start too, as our times do, name one instance and one solver and time the whole command.
"""

import argparse
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
import pyscipopt
from scipy import sparse

from rte_maint import read_instance


def build(path: str) -> highspy.Highs:
    """Columns are the starts, and then each period's quantile, excess and scenarios."""
    problem = read_instance(path).problem
    count, horizon = problem.num_options, problem.num_periods
    owners = problem.option_intervention
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)

    def add_columns(costs: np.ndarray, low: float, high: float, is_binary: bool) -> int:
        first, size = highs.getNumCol(), len(costs)
        highs.addVars(size, np.full(size, low), np.full(size, high))
        highs.changeColsCost(size, first + np.arange(size), costs / horizon)
        highs.changeColsIntegrality(size, first + np.arange(size), np.full(size, is_binary, "u1"))
        return first

    def add_rows(columns: np.ndarray, values: np.ndarray, low: object, high: object) -> None:
        rows = sparse.csr_array(np.atleast_2d(values).astype(float))
        low, high = (np.broadcast_to(side, rows.shape[0]).astype(float) for side in (low, high))
        indices = np.asarray(columns)[rows.indices]
        highs.addRows(rows.shape[0], low, high, rows.nnz, rows.indptr[:-1], indices, rows.data)

    add_columns(problem.alpha * problem.option_mean, 0, 1, True)
    add_rows(np.arange(count), np.arange(problem.num_interventions)[:, None] == owners, 1, 1)
    for period, scenarios in enumerate(problem.num_scenarios):
        cells = np.flatnonzero(problem.cell_period == period)
        options, loads = problem.cell_option[cells], problem.loads[problem.cell_load[cells]]
        add_rows(options, loads.T, problem.resource_min[period], problem.resource_max[period])
        for pair, periods in problem.excluded_pairs.items():
            if periods[period]:
                add_rows(options, sum(owners[options] == one for one in pair), -np.inf, 1)
        if scenarios == 1:
            continue
        risks = problem.risk_matrix(period, problem.cell_risk[cells]).T
        highest = np.zeros((problem.num_interventions, scenarios))
        np.maximum.at(highest, owners[options], risks.T)
        quantile = add_columns(np.array([0, 1 - problem.alpha]), 0, np.inf, False)
        above = add_columns(np.zeros(scenarios), 0, 1, True) + np.arange(scenarios)
        values = np.hstack([risks, -np.ones((scenarios, 1)), -np.diag(highest.sum(axis=0))])
        add_rows(np.r_[options, quantile, above], values, -np.inf, 0)
        add_rows(above, np.ones(scenarios), 0, problem.quantile_rank[period] - 1)
        add_rows(
            np.r_[options, quantile, quantile + 1], np.r_[risks.mean(axis=0), -1, 1], 0, np.inf
        )
    return highs


def on_highs(highs: highspy.Highs, seconds: float) -> tuple[float, float]:
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


def on_scip(highs: highspy.Highs, seconds: float) -> tuple[float, float]:
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        highs.writeModel(path := str(Path(folder, "model.mps")))
        scip.readProblem(path)
    scip.setParam("limits/time", seconds)
    scip.optimize()
    return scip.getPrimalbound(), scip.getDualbound()


SOLVERS = {"HiGHS": on_highs, "SCIP": on_scip}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("-t", "--time-limit", type=float, default=60.0)
    parser.add_argument("--solver", choices=SOLVERS, action="append")
    given = parser.parse_args()
    for path in given.instances:
        for name in given.solver or SOLVERS:
            began = time.perf_counter()
            objective, bound = SOLVERS[name](build(path), given.time_limit)
            seconds = time.perf_counter() - began
            figures = f"{seconds:.1f} s, objective {objective:.6f}, bound {bound:.6f}"
            print(f"{Path(path).stem} on {name}: {figures}", flush=True)


if __name__ == "__main__":
    main()
