"""The search's plan: measure the temperatures, race the pricings, and give the winner the rest."""

import math
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.rules.pairs import without_lone_violations
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.layout.pricings import Pricing, list_pricings
from rte_maint.search.layout.spreads import ListSizes, Spreads, is_worth_narrowing
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios
from rte_maint.search.nearby import Nearby, stays_near_baseline
from rte_maint.search.rounds import SEVERAL_ROUNDS, SHORT_SHARE, SLOW_GROWTH, Rounds
from rte_maint.search.setting import Setting

ROUND_GROWTH = 8.0
"""Each round is this much longer than the last, so that good schedules come early."""


def search(
    board: Board, options: Options, warm_start: Ints | None = None, pricing: Pricing | None = None
) -> None:
    """Improve the board's schedule until the time or the iterations are spent.

    `pricing` takes the place of the race.
    """
    problem, budget = board.problem, Budget(board, options.iterations)
    rng, threads = np.random.default_rng(options.seed % 2**64), options.num_threads
    patience = math.inf if options.iterations else options.stagnation or math.inf
    longest = patience / SEVERAL_ROUNDS
    costs: Costs | None = Costs.of(
        problem, without_lone_violations(problem, board.allowed), board.terms
    )
    tracked = TrackedScenarios(problem, board.allowed)
    with ThreadPoolExecutor(threads) as executor:
        while costs is not None:
            sizes = ListSizes.of(costs)
            spreads = Spreads.of(costs, sizes)
            setting = Setting(board, budget, executor, threads, rng, costs, sizes, spreads, longest)
            costs = _until_narrowed(setting, _steps(setting, tracked, warm_start, pricing))
            warm_start = None


def _steps(
    setting: Setting, tracked: TrackedScenarios, warm_start: Ints | None, pricing: Pricing | None
) -> Iterator[None]:
    """Run the rounds one after the other, and yield after each."""
    board, budget = setting.board, setting.budget
    if not len(setting.spreads.movable):
        board.offer(setting.completed(), "construction")
        return
    if stays_near_baseline(board):
        yield from Nearby(setting, tracked).rounds(warm_start)
        return
    first, *others = [pricing] if pricing else list_pricings(setting.costs, setting.sizes, tracked)
    rounds = Rounds(setting, first, tracked.copy())
    yield from _open(setting, rounds, warm_start)
    rounds = yield from _race(setting, rounds, [(one, tracked.copy()) for one in others])
    while budget.is_open:
        length = min(budget.left * (1 - rounds.reserve), setting.longest)
        is_ending = board.best is not None and length < rounds.pilot_length
        if not is_ending:
            rounds.run(length)
            is_ending = budget.left < length / 2
        while is_ending and board.best and budget.is_open:
            rounds.polish(board.best.starts, rounds.cooling.cold, budget.left)
        yield
        rounds.review_tracked()


def _open(setting: Setting, rounds: Rounds, warm_start: Ints | None) -> Iterator[None]:
    """Improve any warm start, measure the temperatures, and anneal until a schedule is valid."""
    board, budget = setting.board, setting.budget
    if warm_start is not None:
        length = min(ROUND_GROWTH * rounds.pilot_length, budget.left / SEVERAL_ROUNDS)
        rounds.improve(warm_start, length)
        yield
    rounds.calibrate()
    length = rounds.pilot_length
    while board.best is None and budget.is_open:
        rounds.run(min(length, setting.longest, budget.left * (1 - rounds.reserve)))
        length *= SLOW_GROWTH
    yield


def _race(
    setting: Setting, leader: Rounds, others: list[tuple[Pricing, TrackedScenarios]]
) -> Generator[None, None, Rounds]:
    """Short rounds, which all pricings run. Returns the pricing that wins the last of them."""
    budget, entrants = setting.budget, [leader]
    for pricing, tracked in others if budget.is_open else []:
        entrants.append(Rounds(setting, pricing, tracked))
        entrants[-1].calibrate()
    last = min(SHORT_SHARE * budget.left, setting.longest, max(one.full_length for one in entrants))
    count = int(math.log(max(last / leader.pilot_length / 2, 1), ROUND_GROWTH))
    for length in (last / ROUND_GROWTH**index for index in range(count, -1, -1)):
        leader = min(entrants, key=lambda one: one.run(length * one.tuning.race_share))
        yield
        for rounds in entrants if length < last else [leader]:
            rounds.review_tracked()
    setting.board.record("pricing", leader.pricing.value)
    return leader


def _until_narrowed(setting: Setting, steps: Iterator[None]) -> Costs | None:
    """Run the steps. Returns narrower costs if the search should begin again on those.

    That is so once a schedule rules out huge risks, whose size blurs the small differences.
    """
    board, weighed = setting.board, None
    for _ in steps:
        if board.best is not weighed and board.best and not board.seeks_fewer_moves:
            weighed = board.best
            costs = setting.costs.narrowed(weighed.objective)
            if setting.budget.is_open and is_worth_narrowing(setting.costs, costs):
                return costs
    return None
