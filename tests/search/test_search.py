import math

import numpy as np
import pytest
from hypothesis import given, settings

from rte_maint import evaluate, read_instance
from rte_maint.compiled.jit import hot_kernel
from rte_maint.compiled.selection import PADDING, kth_largest
from rte_maint.options import Options
from rte_maint.problem.narrowing import Costs
from rte_maint.problem.pinning import allowed_options
from rte_maint.search.greedy import repair
from rte_maint.search.parameters import SearchParameters
from rte_maint.search.preparation import set_up
from rte_maint.search.sweeps import run_sweeps
from rte_maint.search.team import _Team, search
from rte_maint.search.trial import move_to
from rte_maint.search.watching import Watch
from rte_maint.state.board import Board
from tests import oracle
from tests.support import EXAMPLE, load, tiny_document


def searched(
    instance, iterations=20_000, warm_start=None, allowed=None, is_smoothed=None, **options
):
    board = Board(instance, allowed=allowed)
    options = Options(**{"threads": 1, "iterations": iterations, **options})
    search(board, options, warm_start, SearchParameters(is_smoothed=is_smoothed))
    return board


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


both_layouts = pytest.mark.parametrize("is_smoothed", [False, True])


def rounding(instance, is_smoothed):
    """Smoothed entries have 16 bits."""
    largest = instance.risk_range.max(initial=0)
    return 1e-6 + is_smoothed * instance.num_interventions * largest / 2**15


def assert_tracks_the_oracle(document, is_smoothed):
    instance, rng = load(document), np.random.default_rng(0)
    allowed = np.ones(instance.num_options, dtype=bool)
    watch = Watch(instance, allowed)
    watch.num_stormy = watch.counts = instance.num_scenarios
    state = set_up(Costs.of(instance, allowed), watch, [rng], is_smoothed).annealers[0].state
    count = instance.num_interventions
    state.picks, state.num_picks = np.arange(count), count
    state.temperature, state.swap_share, state.ramp = 3.0, 0.3, 1.0
    move_to(state, rng.integers(instance.num_starts).astype(np.int32))
    for _ in range(20):
        run_sweeps(state, 2, 25, 1.1, 0.9, 1.0)
        objective, is_valid = oracle.score(document, state.start[:count].tolist())
        error = rounding(instance, is_smoothed)
        assert state.cost / instance.num_periods == pytest.approx(objective, abs=error)
        assert (state.num_violations == 0) == is_valid


@both_layouts
@given(oracle.documents)
def test_the_incremental_objective_equals_brute_force(is_smoothed, document):
    assert_tracks_the_oracle(document, is_smoothed)


@both_layouts
@pytest.mark.parametrize("seed", range(6))
def test_the_incremental_objective_across_several_vectors(seed, is_smoothed):
    document = oracle.random_document(seed, interventions=35, periods=37, scenarios=40)
    assert_tracks_the_oracle(document, is_smoothed)


@both_layouts
@settings(max_examples=50)
@given(oracle.documents)
def test_the_optimum_equals_brute_force(is_smoothed, document):
    instance = load(document)
    best = searched(instance, is_smoothed=is_smoothed).best
    assert (best.objective if best else math.inf) == pytest.approx(
        oracle.optimum(document), abs=2 * rounding(instance, is_smoothed)
    )


@settings(max_examples=60)
@given(oracle.documents)
def test_the_uncompiled_repair_finds_a_schedule_where_there_is_one(document):
    board = Board(load(document))
    repair(board, None, 0, lambda: False)
    assert (board.best is not None) == (oracle.optimum(document) < math.inf)


@both_layouts
@pytest.mark.parametrize("threads", [1, 3])
def test_an_iteration_budget_repeats_exactly(threads, is_smoothed):
    instance = load(oracle.random_document(3, interventions=60, periods=30, scenarios=20))
    boards = [
        searched(instance, seed=seed, threads=threads, is_smoothed=is_smoothed)
        for seed in (1, 1, 2)
    ]
    first, again, other = ((board.best or board.closest).starts.tolist() for board in boards)
    assert first == again != other


def test_pins_hold():
    instance = read_instance(EXAMPLE)
    pins = np.where(np.arange(instance.num_interventions) % 2, searched(instance).best.starts, -1)
    starts = searched(instance, allowed=allowed_options(instance, pins), seed=5).best.starts
    assert (starts[1::2] == pins[1::2]).all()


def test_self_exclusions_zero_durations_and_negative_workloads():
    document = tiny_document()
    document["Exclusions"]["Alone"] = ["Transformer", "Transformer", "summer"]
    document["Interventions"]["Line"]["Delta"][2] = 0
    document["Interventions"]["Pylon"]["workload"]["Crew"]["1"]["1"] = -1
    assert searched(load(document)).best.objective == pytest.approx(oracle.optimum(document))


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
    instance = load(document)
    assert (evaluate(instance, searched(instance, 300_000).best.starts).usage == 2).all()


@pytest.mark.parametrize("first_repair_share", [0.0, 0.5])
@pytest.mark.parametrize(("iterations", "longest"), [(5_000, 0.4), (10_000, 0.8), (40_000, 0.8)])
def test_rounds_fill_the_run_even_after_an_early_repair(
    iterations, longest, first_repair_share, monkeypatch
):
    lengths, run_round = [], _Team._round

    def noting(team, length):
        run_round(team, length)
        lengths.append(length)
        return first_repair_share if len(lengths) == 1 else 0.0

    monkeypatch.setattr(_Team, "_round", noting)
    options = Options(threads=1, iterations=iterations)
    search(Board(load(tiny_document())), options, None, SearchParameters(most_for_breeding=0))
    assert sum(lengths) > 0.9 * iterations
    assert max(lengths) > longest * iterations


class Expiring(Board):
    """Its time runs out between two looks at the clock."""

    num_looks = 0

    @property
    def seconds_left(self):
        self.num_looks -= 1
        return 0.002 if self.num_looks >= 0 else 0.0


@both_layouts
def test_the_time_may_run_out_at_any_step(is_smoothed):
    instance = load(tiny_document())
    for num_looks in range(150):
        board = Expiring(instance)
        board.num_looks = num_looks
        search(board, Options(threads=1), None, SearchParameters(is_smoothed=is_smoothed))
        assert board.is_finished
        assert board.best is None or not evaluate(instance, board.best.starts).violations
