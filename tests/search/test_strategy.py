"""The pilot, the race and the rounds."""

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.options import Options
from rte_maint.search.annealing.temperatures import Reading, guess_range, measure_range
from rte_maint.search.layout.pricings import Pricing, list_pricings
from rte_maint.search.layout.spreads import Spreads
from rte_maint.search.rounds import Rounds
from rte_maint.search.strategy import search
from tests import extremes
from tests.search.support import both_pricings, measured, searched, stormy
from tests.support import load_problem, tiny_document

SPREADS = Spreads(np.array([1.0, 9.0]), np.array([1.0, 9.0]), 1.0, np.arange(2))


def test_the_dear_interventions_set_the_hot_temperature_and_all_the_cold():
    # The cheap one settles between 1 and 10, and the dear one between 100 and 1000.
    readings = [
        Reading(10**power, np.clip([power, power - 2], 0, 1)) for power in np.linspace(4, -1, 51)
    ]
    _, hot, cold = measure_range(readings, SPREADS, 0.55)
    assert (hot, cold) == pytest.approx((10**2.5, 10**0.2))


@pytest.mark.parametrize("rates", [[], [0.5, 0.5], [np.nan, np.nan]])
def test_the_guess_stands_after_a_pilot_that_tells_nothing(rates):
    readings = [Reading(1.0 + index, np.full(2, rate)) for index, rate in enumerate(rates)]
    assert measure_range(readings, SPREADS, 0.5) == guess_range(SPREADS)


@both_pricings
def test_the_unit_of_risk_makes_no_difference(pricing):
    document = stormy(30, 12, 3)
    plain = searched(load_problem(document), pricing=pricing)
    extremes.change_risks(document, lambda *entry: [1024 * value for value in entry[3]])
    scaled = searched(load_problem(document), pricing=pricing)
    assert scaled.objective == pytest.approx(1024 * plain.objective, rel=2e-3)


def test_sheets_are_not_tried_for_short_interventions_or_under_penalties():
    long = stormy(40, 12, 4)
    assert list_pricings(*measured(load_problem(long))) == list(Pricing)
    assert list_pricings(*measured(load_problem(stormy(40, 200, 1)))) == [Pricing.HINTED]
    long["Interventions"]["I0"]["risk"][1][1][0] = 1e9
    assert list_pricings(*measured(load_problem(long))) == [Pricing.HINTED]


@pytest.mark.parametrize("winner", Pricing)
def test_the_winner_of_the_race_gets_most_of_the_run(winner, monkeypatch):
    lengths, run = dict.fromkeys(Pricing, 0), Rounds.run

    def rigged(rounds, length):
        lengths[rounds.pricing] += length
        return run(rounds, length) + 1e9 * (rounds.pricing is not winner)

    monkeypatch.setattr(Rounds, "run", rigged)
    board = searched(load_problem(stormy(10, 12, 4)), 100_000)
    assert board.statistics["pricing"] == winner.value
    assert min(lengths.values()) > 0 and lengths[winner] > 85_000


@pytest.mark.parametrize("iterations", [5_000, 10_000, 40_000])
def test_rounds_fill_the_run(iterations):
    board = searched(load_problem(tiny_document()), iterations)
    assert board.statistics["moves"] == pytest.approx(iterations, rel=0.01)


class Expiring(Board):
    """Its time runs out between two looks at the clock."""

    num_looks = 0

    @property
    def seconds_left(self):
        self.num_looks -= 1
        return 0.002 if self.num_looks >= 0 else 0.0


@pytest.mark.parametrize("pricing", [None, *Pricing])
def test_the_time_may_run_out_at_any_step(pricing):
    problem, has_schedule = load_problem(tiny_document()), []
    for num_looks in range(0, 400, 3):
        board = Expiring(problem)
        board.num_looks = num_looks
        search(board, Options(threads=1), None, pricing)
        has_schedule.append(board.best is not None)
    assert not has_schedule[0] and has_schedule[-1]


def test_any_number_of_iterations_is_spent():
    """Some leave just too little for a last round."""
    problem = load_problem(stormy(6, 6, 3))
    for iterations in range(450, 900, 9):
        board = Board(problem, seconds=300)
        search(board, Options(threads=1, iterations=iterations), None, Pricing.HINTED)
        assert board.statistics["moves"] >= iterations
