#!/usr/bin/env python3
"""Solve random tiny instances with extreme numbers, and compare every claim with enumeration.

The instances take the methods and solvers in turn. Exits with 1 if a claim is false or a run fails.
"""

import argparse
import itertools
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).parent.parent))

from rte_maint.auto import loop
from rte_maint.board import Board
from rte_maint.milp import methods, proof
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.pinning import allowed_options
from rte_maint.search.greedy import complete
from rte_maint.search.strategy import search
from tests import extremes
from tests.support import load_problem

RUNS = list(itertools.product(("auto", *PAPER_METHODS), ("cplex", "scip", "highs")))
SECONDS = 60
SEARCH_MOVES = 2000


def check(seed: int, method: str, solver: str) -> tuple[str, str]:
    """Returns the kind of outcome, and its details."""
    document = extremes.extreme_document(seed)
    problem, pins = load_problem(document), extremes.random_pins(document, seed)
    board = Board(problem, seconds=SECONDS, gap=0, allowed=allowed_options(problem, pins))
    options = Options(method=method, solver=solver, threads=1, seed=seed)
    try:
        if method == "auto":
            search(board, Options(threads=1, iterations=SEARCH_MOVES))
            is_settled = loop.prove(board, options)
        else:
            is_settled = solve_milp(board, options, RECIPES[method], board.allowed, complete)
    except Exception as error:
        return "failed", repr(error)
    if (fault := extremes.false_claim(document, board, is_settled, pins)) is not None:
        return "false", fault
    if board.is_infeasible or board.gap <= 1e-6:
        return "infeasible" if board.is_infeasible else "optimal", ""
    return "unproven", f"the gap is {board.gap:.3g}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="the number of instances")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--solvers-alone",
        action="store_true",
        help="turn off the product's own enumeration, as on a larger instance",
    )
    parser.add_argument(
        "--relaxations",
        action="store_true",
        help="run only `auto`, and through its relaxations, as on a larger instance",
    )
    parser.add_argument(
        "--root",
        action="store_true",
        help="start the paper's methods from the product's own root LP, as on a larger instance",
    )
    arguments = parser.parse_args()
    counts = Counter(dict.fromkeys(("optimal", "infeasible", "unproven", "false", "failed"), 0))
    with ExitStack() as stack:
        if arguments.solvers_alone:
            stack.enter_context(patch.multiple(proof, CHECK_ADDITIONS=0, RESCUE_ADDITIONS=0))
        if arguments.relaxations:
            stack.enter_context(patch.object(loop, "TINY_OPTIONS", 0))
        if arguments.root:
            stack.enter_context(patch.object(methods, "LARGE_CELLS", 0))
        runs = [run for run in RUNS if run[0] == "auto" or not arguments.relaxations]
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
            method, solver = runs[seed % len(runs)]
            outcome, details = check(seed, method, solver)
            counts[outcome] += 1
            if details:
                print(f"seed {seed}, {method} on {solver}: {outcome}: {details}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return int(counts["false"] + counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
