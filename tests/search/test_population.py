"""Replicas, breeding and squads."""

import json

import numpy as np
import pytest

from rte_maint import evaluate
from rte_maint.options import Options
from rte_maint.search import squads
from rte_maint.search.annealer import Annealer
from rte_maint.search.breeding import Breeding, BreedingParameters
from rte_maint.search.budget import Budget
from rte_maint.search.parameters import SearchParameters
from rte_maint.search.population import Culling, Population
from rte_maint.search.squads import seats_for
from rte_maint.search.sweeps import run_sweeps
from rte_maint.search.team import search
from rte_maint.search.trial import move_to
from rte_maint.state.board import Board
from tests import oracle
from tests.search.support import prepared, stormy
from tests.support import load


@pytest.mark.parametrize("threads", [1, 2])
def test_breeding_finds_the_optimum_and_repeats_exactly(threads, monkeypatch):
    document, crosses, cross = stormy(6, 6, 3), [], Breeding._cross
    monkeypatch.setattr(Breeding, "_cross", lambda self: crosses.append(cross(self)) or crosses[-1])
    parameters = SearchParameters(is_smoothed=True, breeding=BreedingParameters(founder_sweeps=8))
    boards = Board(load(document)), Board(load(document))
    for board in boards:
        search(board, Options(threads=threads, iterations=10_000), None, parameters)
        assert board.objective == pytest.approx(
            oracle.optimum(json.loads(json.dumps(document))), rel=1e-4
        )
    first, second = np.split(np.array(crosses), 2)
    assert len(first) > 10 and (first == second).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_many_replicas_find_the_optimum_and_repeat_exactly(threads, monkeypatch):
    document, sizes, resample = json.loads(json.dumps(stormy(6, 6, 3))), [], Population._resample

    def noting(self, count, cooling_step):
        resample(self, count, cooling_step)
        sizes.append((count, min(replica.energy for replica in self.replicas)))

    monkeypatch.setattr(Population, "_resample", noting)
    parameters = SearchParameters(
        is_smoothed=True, most_for_breeding=0, smoothed_replica_sweeps=5, most_replicas=12
    )
    for board in Board(load(document)), Board(load(document)):
        search(board, Options(threads=threads, iterations=10_000), None, parameters)
        assert board.objective == pytest.approx(oracle.optimum(document), rel=1e-4)
    first, second = np.split(np.array(sizes), 2)
    assert first[0, 0] == threads and first[:, 0].max() == 12
    assert (first == second).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_only_the_best_replica_is_cooled_to_the_end(threads, monkeypatch):
    document, phases, start = json.loads(json.dumps(stormy(6, 6, 3))), [], Population.run
    advance, starts, bests = Annealer.advance, [], []

    def running(self, forecast, length, per_thread=1, **options):
        starts.clear()
        start(self, forecast, length, per_thread, **options)
        if forecast.first > 0:
            assert all(replica is bests[-1] for replica in starts[:threads])
        bests.append(min(self.replicas, key=lambda replica: replica.energy))
        phases.append((forecast.first, forecast.first + forecast.share, length, per_thread))

    def advancing(self, replica, *arguments):
        starts.append(replica)
        return advance(self, replica, *arguments)

    monkeypatch.setattr(Population, "run", running)
    monkeypatch.setattr(Annealer, "advance", advancing)
    parameters = SearchParameters(
        is_smoothed=True,
        most_for_breeding=0,
        smoothed_replica_sweeps=5,
        most_replicas=12,
        smoothed_culling=Culling(warm_part=0.5, warm_time=0.75),
        least_for_culling=6,
    )
    board = Board(load(document))
    search(board, Options(threads=threads, iterations=10_000), None, parameters)
    assert board.objective == pytest.approx(oracle.optimum(document), rel=1e-4)
    warm, cold = [phase for phase in phases if phase[:2] != (0, 1)][-2:]
    assert warm == pytest.approx((0, 0.5, 3 * cold[2], 12 // threads))
    assert (cold[0], cold[1], cold[3]) == (0.5, 1, 1)


@pytest.mark.parametrize(
    ("num_replicas", "room", "suits"),
    [(2, 0.5, True), (12, 6, True), (2, 0.4, False), (1, 1, False), (14, 7, False)],
)
def test_culling_needs_a_few_replicas_and_half_their_sweeps(num_replicas, room, suits):
    assert Culling().suits(num_replicas, room) == suits


@pytest.mark.parametrize(("sweeps", "is_alone"), [(1, True), (1e9, False)])
def test_warm_threads_form_squads_only_without_time_for_a_replica_each(
    sweeps, is_alone, monkeypatch
):
    board, rounds, start = Board(load(stormy(6, 6, 3))), [], Population._start_stage

    def noting(self, groups, forecast, length):
        rounds.append(len(groups))
        board.prove(board.objective)
        return start(self, groups, forecast, length)

    monkeypatch.setattr(squads, "INTERVENTIONS_PER_MEMBER", 2)
    monkeypatch.setattr(Population, "_start_stage", noting)
    monkeypatch.setattr(Budget, "sweep", 1e-5)
    parameters = SearchParameters(
        is_smoothed=True,
        most_for_breeding=0,
        smoothed_replica_sweeps=sweeps,
        most_replicas=2,
        least_for_culling=6,
    )
    board.offer(np.zeros(6, dtype=int))
    search(board, Options(threads=2), None, parameters)
    assert rounds == [2 if is_alone else 1]


@pytest.mark.parametrize("is_smoothed", [True, False])
def test_a_squad_member_takes_on_the_moves_of_the_others(is_smoothed):
    instance = load(stormy(20, 12, 4))
    first, second = (prepared(instance, is_smoothed, True).annealers[0].state for _ in "12")
    starts = np.zeros(20, dtype=np.int32)
    for state, seat in zip((first, second), seats_for(starts, 2), strict=True):
        state.has_squad, state.shared_start = True, seat.shared_start
        state.picks, state.num_picks = np.arange(seat.member, 20, 2), 10
        state.eject_share = state.recreate_share = state.swap_share = 0
        state.temperature = 1.0
        move_to(state, starts)
    for state in (first, second):
        run_sweeps(state, 3, 10, 1.0, 1.0, 0.0)
    starts = second.start[:20]
    assert starts[::2].any() and starts[1::2].any() and not first.start[1:20:2].any()
    assert (starts[::2] == first.start[:20:2]).all() and (starts == second.shared_start[:20]).all()
    assert second.cost / 12 == pytest.approx(evaluate(instance, starts).objective, rel=1e-4)


@pytest.mark.parametrize("is_smoothed", [True, False])
def test_squads_search_until_the_gap_is_closed(is_smoothed, monkeypatch):
    document = json.loads(json.dumps(stormy(6, 6, 3)))
    monkeypatch.setattr(squads, "INTERVENTIONS_PER_MEMBER", 2)
    board = Board(load(document), gap=1e-3)
    board.prove(oracle.optimum(document))
    search(board, Options(threads=3), None, SearchParameters(is_smoothed=is_smoothed))
    assert board.gap <= 1e-3


@pytest.mark.parametrize(
    ("is_smoothed", "least", "size"), [(False, 0, 3), (False, 1, 1), (True, 1, 3)]
)
def test_hinted_threads_stay_alone_under_minimums(is_smoothed, least, size, monkeypatch):
    document = stormy(6, 6, 3)
    document["Resources"] = {"Crew": {"min": [least] * 6, "max": [9] * 6}}
    for job in document["Interventions"].values():
        job["workload"] = {"Crew": {at: dict.fromkeys(row, 1) for at, row in job["risk"].items()}}
    document, sizes, run = json.loads(json.dumps(document)), set(), Population.run

    def spy(population, *arguments, **options):
        sizes.add(population._squad_size)
        run(population, *arguments, **options)

    monkeypatch.setattr(squads, "INTERVENTIONS_PER_MEMBER", 2)
    monkeypatch.setattr(Population, "run", spy)
    board = Board(load(document), gap=1e-3)
    board.prove(oracle.optimum(document))
    search(board, Options(threads=3), None, SearchParameters(is_smoothed=is_smoothed))
    assert sizes == {size}
