import math

import numpy as np
import pytest
from hypothesis import given, settings

from rte_maint.board import Board
from rte_maint.compiled.jit import hot_kernel
from rte_maint.compiled.selection import PADDING, kth_largest
from rte_maint.problem.pinning import allowed_options
from rte_maint.problem.scoring import score
from rte_maint.search.greedy import find_valid
from rte_maint.search.kernels.sweeps import run_sweeps
from rte_maint.search.kernels.trial import set_schedule
from rte_maint.search.layout.pricings import Pricing
from tests import oracle
from tests.search.support import both_pricings, searched, state_of
from tests.support import EXAMPLE, load_problem, read_problem, tiny_document


@hot_kernel
def select(values, rank, guess):
    return kth_largest(values, np.int64(0), len(values), rank, guess)


@pytest.mark.parametrize("spread", [1, 3, 1000, 2**30 - 1])
def test_selection_from_any_guess(spread):
    rng = np.random.default_rng(0)
    for count in rng.integers(1, 100, 300):
        values = rng.integers(-spread, spread + 1, count)
        row = np.pad(values, (0, -count % 16), constant_values=PADDING).astype(np.int32)
        rank, guess = rng.integers(1, count + 1), rng.choice([0, values[0], -(2**40), 2**40])
        assert select(row, rank, guess) == np.sort(values)[-rank]


def rounding(problem, pricing):
    """Smoothed entries have 16 bits."""
    largest = problem.risk_range.max(initial=0)
    return 1e-6 + (pricing is Pricing.SMOOTHED) * problem.num_interventions * largest / 2**15


def assert_tracks_the_oracle(document, pricing):
    problem, rng = load_problem(document), np.random.default_rng(0)
    state = state_of(problem, pricing)
    count = problem.num_interventions
    state.picks, state.num_picks = np.arange(count), count
    state.temperature, state.swap_share, state.ramp = 3.0, 0.3, 1.0
    set_schedule(state, rng.integers(problem.num_starts).astype(np.int32))
    for _ in range(20):
        run_sweeps(state, 2, 25, 1.1, 0.9, 1.0)
        objective, is_valid = oracle.score(document, state.start[:count].tolist())
        error = rounding(problem, pricing)
        assert state.cost / problem.num_periods == pytest.approx(objective, abs=error)
        assert (state.num_violations == 0) == is_valid


@both_pricings
@given(oracle.documents)
def test_the_incremental_objective_equals_brute_force(pricing, document):
    assert_tracks_the_oracle(document, pricing)


@both_pricings
@pytest.mark.parametrize("seed", range(6))
def test_the_incremental_objective_across_several_vectors(seed, pricing):
    document = oracle.random_document(seed, interventions=35, periods=37, scenarios=40)
    assert_tracks_the_oracle(document, pricing)


@both_pricings
@settings(max_examples=50)
@given(oracle.documents)
def test_the_optimum_equals_brute_force(pricing, document):
    problem = load_problem(document)
    best = searched(problem, pricing=pricing).best
    assert (best.objective if best else math.inf) == pytest.approx(
        oracle.optimum(document), abs=2 * rounding(problem, pricing)
    )


@settings(max_examples=60)
@given(oracle.documents)
def test_the_uncompiled_repair_finds_a_schedule_where_there_is_one(document):
    board = Board(load_problem(document))
    find_valid(board, None, 0, lambda: False)
    assert (board.best is not None) == (oracle.optimum(document) < math.inf)


@both_pricings
@pytest.mark.parametrize("threads", [1, 3])
def test_an_iteration_budget_repeats_exactly(threads, pricing):
    problem = load_problem(oracle.random_document(3, interventions=60, periods=30, scenarios=20))
    boards = [searched(problem, seed=seed, threads=threads, pricing=pricing) for seed in (1, 1, 2)]
    first, again, other = ((board.best or board.closest).starts.tolist() for board in boards)
    assert first == again != other


def test_pins_hold():
    problem = read_problem(EXAMPLE)
    pins = np.where(np.arange(problem.num_interventions) % 2, searched(problem).best.starts, -1)
    starts = searched(problem, allowed=allowed_options(problem, pins), seed=5).best.starts
    assert (starts[1::2] == pins[1::2]).all()


def test_self_exclusions_zero_durations_and_negative_workloads():
    document = tiny_document()
    document["Exclusions"]["Alone"] = ["Transformer", "Transformer", "summer"]
    document["Interventions"]["Line"]["Delta"][2] = 0
    document["Interventions"]["Pylon"]["workload"]["Crew"]["1"]["1"] = -1
    assert searched(load_problem(document)).best.objective == pytest.approx(
        oracle.optimum(document)
    )


def test_a_perfect_packing_is_found():
    # The durations fill two crews for 60 periods exactly, and early periods are the cheap ones.
    rng, periods, jobs = np.random.default_rng(0), 60, {}
    cuts = [np.unique([0, periods, *rng.integers(1, periods, 10)]) for _ in range(2)]
    for index, length in enumerate(
        rng.permutation(np.concatenate(list(map(np.diff, cuts)))).tolist()
    ):
        starts = range(1, periods - length + 2)
        cells = {t: [s for s in starts if s <= t < s + length] for t in range(1, periods + 1)}
        jobs[f"I{index}"] = {
            "tmax": len(starts),
            "Delta": [length] * periods,
            "workload": {"Crew": {t: dict.fromkeys(cells[t], 1) for t in cells}},
            "risk": {t: {s: [t * (index + 1)] for s in cells[t]} for t in cells},
        }
    document = tiny_document() | {
        "T": periods,
        "Scenarios_number": [1] * periods,
        "Resources": {"Crew": {"min": [0] * periods, "max": [2.8] * periods}},
        "Exclusions": {},
        "Interventions": jobs,
    }
    problem = load_problem(document)
    assert (score(problem, searched(problem, 300_000).best.starts).usage == 2).all()
