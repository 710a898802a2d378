"""What the prover does once no schedule can be valid: it finds why, and what would help."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.board import Board
from rte_maint.milp.diagnosis.chains import chain_conflict
from rte_maint.milp.diagnosis.conflict import shrink_conflict
from rte_maint.milp.diagnosis.nearest import nearest_schedule
from rte_maint.options import Options
from rte_maint.problem.demands import InfeasibleSet
from rte_maint.problem.outages import Outages
from rte_maint.problem.pinning import allowed_options, is_plainly_infeasible, starting_schedule
from rte_maint.problem.problem import UNSCHEDULED, Problem
from rte_maint.problem.rules.chains import Chains, precedences
from rte_maint.problem.rules.pairs import distance
from rte_maint.problem.rules.placement import Placement
from rte_maint.problem.rules.windows import window_options
from rte_maint.run.messages import Nearest
from rte_maint.search.greedy import find_valid

MOST_SECONDS = 60.0
SOLVER_SHARE = 0.2
SEARCH_SHARE = 0.2
"""Of the time, to find a nearly valid schedule by each means. The conflict has the rest."""
SECURING_SHARE = 0.4
"""Of the time, to make such a schedule secure on a grid."""
SECURING_MARGIN = 0.9
"""The rest of that is for the supervisor, to check the repair."""
CHAIN_SECONDS = 2.0
"""Where links are the cause, the conflict is known at once, so a repair gets only this long."""
SMALL_MODEL = 50_000
"""The MILP for that repair is then tried only with at most this many entries."""


def diagnose(board: Board, pinned: Bools, share: float = 1.0) -> Iterator[Nearest | InfeasibleSet]:
    """The messages for the supervisor, which makes repairs and a conflict of them.

    It takes at most this share of the time that is left.
    """
    seconds, limit = min(MOST_SECONDS, share * board.seconds_left), board.terms.max_moves
    deadline = time.perf_counter() + seconds
    conflict = chain_conflict(board.problem, pinned, deadline - (1 - SOLVER_SHARE) * seconds)
    if conflict is not None:
        yield conflict
        yield from _without_chains(board, pinned, min(CHAIN_SECONDS, SEARCH_SHARE * seconds))
        return
    starts, is_nearest = nearest_schedule(board.problem, pinned, limit, SOLVER_SHARE * seconds)
    if starts is not None:
        yield Nearest(starts)
    if (
        not is_nearest
        and (starts := search_nearest(board, pinned, SEARCH_SHARE * seconds)) is not None
    ):
        yield Nearest(starts)
    yield from shrink_conflict(board.problem, pinned, limit, deadline - time.perf_counter())


def diagnose_with_grid(
    board: Board, pinned: Bools, grid: Outages
) -> Iterator[Nearest | InfeasibleSet]:
    """The board's problem lacks the grid. So each nearly valid schedule is then made secure, if it
    can be, without breaking any rule that it keeps."""
    from rte_maint.grid_search.strategy import find_secure

    nearest = []
    for finding in diagnose(board, pinned, 1 - SECURING_SHARE):
        if isinstance(finding, Nearest):
            nearest.append(finding.starts)
        else:
            yield finding
    for count, starts in zip(range(len(nearest), 0, -1), nearest, strict=True):
        problem, allowed = _admitting(replace(board.problem, grid=grid), pinned, starts)
        seconds = min(MOST_SECONDS, SECURING_MARGIN * board.seconds_left) / count
        if (secure := find_secure(problem, allowed, starts, seconds)) is not None:
            yield Nearest(secure)


def _admitting(problem: Problem, pinned: Bools, starts: Ints) -> tuple[Problem, Bools]:
    """The problem, with its rules loosened just enough for this schedule, and its allowed options.

    What breaks a window or a pin stays where it is, and what has no start gets none.
    """
    placement = Placement(problem, starts)
    is_chosen = problem.option_start == starts[problem.option_intervention]
    allowed = pinned & window_options(problem, problem.windows)
    is_free = np.logical_or.reduceat(allowed & is_chosen, problem.first_option[:-1])
    loosened = replace(
        problem,
        resource_min=np.minimum(problem.resource_min, placement.usage),
        resource_max=np.maximum(problem.resource_max, placement.usage),
        pair_rules=tuple(one for one in problem.pair_rules if not distance(one, placement.spans)),
        windows=(),
        baseline=starts,
        baseline_period=None,
    )
    return loosened, np.where(is_free[problem.option_intervention], allowed, is_chosen)


def _without_chains(board: Board, pinned: Bools, seconds: float) -> Iterator[Nearest]:
    """Drops the last link of each chain that does not fit, and places the work without those."""
    problem = board.problem
    entries = sum(problem.num_starts[link.first] ** 2 for link in problem.links)
    if len(problem.cell_risk) + entries <= SMALL_MODEL:
        starts, _ = nearest_schedule(problem, pinned, board.terms.max_moves, seconds)
        if starts is not None:
            yield Nearest(starts)
    allowed, links = allowed_options(problem, None) & pinned, precedences(problem)
    while not (chains := Chains(problem, allowed, links)).fit:
        if not (culprits := chains.culprits()):
            return
        links.remove(culprits[-1])
    dropped = set(precedences(problem)) - set(links)
    kept = tuple(rule for rule in problem.pair_rules if rule not in dropped)
    trial = Board(replace(problem, pair_rules=kept), seconds=seconds, allowed=allowed)
    starts = starting_schedule(problem, None, None)
    starts = np.full(problem.num_interventions, UNSCHEDULED) if starts is None else starts
    starts[~allowed[problem.options_of(starts.clip(0))]] = UNSCHEDULED
    for index, earliest in chains.earliest().items():
        if not earliest <= starts[index] < problem.num_real_starts[index]:
            starts[index] = earliest
    find_valid(trial, starts, 0, lambda: trial.is_finished)
    if nearest := trial.best or trial.closest:
        yield Nearest(nearest.starts)


def search_nearest(
    board: Board, pinned: Bools, seconds: float, iterations: int | None = None
) -> Ints | None:
    """The nearest that a search without the move limit comes to a valid schedule."""
    from rte_maint.search.strategy import search

    problem = board.problem
    terms = replace(board.terms, max_moves=None, fewest_moves=board.terms.max_moves is not None)
    allowed = pinned & window_options(problem, problem.windows)
    if is_plainly_infeasible(problem, allowed, terms):
        return None
    trial = _UntilFewest(problem, seconds=seconds, allowed=allowed, terms=terms)
    trial.prove_moves(board.least_moves)
    options = Options(method="search", threads=1, iterations=iterations)
    search(trial, options, starting_schedule(problem, None, None))
    nearest = trial.best or trial.closest
    return nearest.starts if nearest else None


class _UntilFewest(Board):
    @property
    def is_finished(self) -> bool:
        return self.seconds_left == 0 or (self.best is not None and not self.seeks_fewer_moves)
