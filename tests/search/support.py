"""Helpers that the search's tests share."""

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.problem.narrowing import Costs
from rte_maint.search.annealing.annealer import Annealer
from rte_maint.search.annealing.budget import Budget
from rte_maint.search.layout.pricings import Layout, Pricing
from rte_maint.search.layout.spreads import ListSizes, Spreads
from rte_maint.search.layout.tracked_scenarios import TrackedScenarios
from rte_maint.search.strategy import search

both_pricings = pytest.mark.parametrize("pricing", Pricing)


def searched(problem, iterations=20_000, warm_start=None, allowed=None, pricing=None, **options):
    board = Board(problem, allowed=allowed)
    options = Options(**{"threads": 1, "iterations": iterations, **options})
    search(board, options, warm_start, pricing)
    return board


def measured(problem):
    """Its costs, the sizes of its lists, and its scenarios, with every start allowed."""
    allowed = problem.option_start >= 0
    costs = Costs.of(problem, allowed, FREE_MOVES)
    return costs, ListSizes.of(costs), TrackedScenarios(problem, allowed)


def state_of(problem, pricing=Pricing.SMOOTHED):
    """For the kernels. It follows all scenarios, and its band has no end."""
    costs, sizes, tracked = measured(problem)
    tracked.num_stormy = tracked.counts = problem.num_scenarios
    layout, spreads = Layout.of(pricing, costs, sizes, tracked), Spreads.of(costs, sizes)
    budget = Budget(Board(problem), 1)
    state = Annealer(problem, layout, spreads, budget, np.random.default_rng(0)).state
    if pricing is Pricing.SMOOTHED:
        state.smoothed.band = 1e20
    return state


def stormy(count, periods, length, scenarios=40, peak=100.0):
    """Every list peaks in some of the first ten scenarios."""
    rng, starts = np.random.default_rng(0), range(1, periods - length + 2)

    def job():
        risk = {}
        for period in range(1, periods + 1):
            row = rng.random(scenarios) + peak * (np.arange(scenarios) < 10) * (
                rng.random(scenarios) < 0.7
            )
            risk[period] = {s: row.round(2).tolist() for s in starts if s <= period < s + length}
        return {"tmax": len(starts), "Delta": [length] * periods, "workload": {}, "risk": risk}

    document = {"T": periods, "Scenarios_number": [scenarios] * periods, "Quantile": 0.9}
    document |= {"Alpha": 0.5, "Resources": {}, "Seasons": {}, "Exclusions": {}}
    return document | {"Interventions": {f"I{index}": job() for index in range(count)}}
