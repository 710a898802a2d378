"""Random tiny re-plans, and their best schedule by brute force."""

import itertools
import math
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from rte_maint.board import Board
from rte_maint.instance.making import make_instance
from rte_maint.milp.diagnosis.conflict import shrink_conflict
from rte_maint.milp.diagnosis.nearest import nearest_schedule
from rte_maint.planning.conditions import list_pins
from rte_maint.planning.conflicts import name_conflict
from rte_maint.planning.repairs import repairs_for
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options, pinned_options
from rte_maint.year.changes import Window
from tests import oracle
from tests.support import load

FEATURES = ("windows", "pins", "max_moves", "move_cost", "fewest_moves")
COMBINATIONS = [chosen for size in range(6) for chosen in itertools.combinations(FEATURES, size)]


@dataclass
class Case:
    document: dict
    baseline: list
    windows: tuple
    pins: list
    settings: dict

    @property
    def instance(self):
        year = load(self.document).year
        baseline = {n: s for n, s in zip(year.names, self.baseline, strict=True) if s >= 0}
        return make_instance(replace(year.changed(self.windows), baseline=baseline))

    def board(self):
        problem, terms = self.instance.problem, MoveTerms(**self.settings)
        allowed = allowed_options(problem, np.array(self.pins), terms)
        return Board(problem, seconds=1000, gap=0, allowed=allowed, terms=terms)

    def moves(self, starts):
        return sum(old not in (-1, new) for old, new in zip(self.baseline, starts, strict=True))

    def ranked(self):
        """The cost with moves, the moves and the starts of each valid schedule, the best first."""
        rows, names = [], list(self.document["Interventions"])
        for starts in oracle.schedules(self.document):
            moves = self.moves(starts)
            if (
                moves <= self.settings.get("max_moves", math.inf)
                and all(w.earliest <= starts[names.index(w.name)] <= w.latest for w in self.windows)
                and all(pin in (-1, start) for pin, start in zip(self.pins, starts, strict=True))
                and (score := oracle.score(self.document, starts))[1]
            ):
                rows.append((score[0] + self.settings.get("move_cost", 0) * moves, moves, starts))
        is_counted = "fewest_moves" in self.settings
        return sorted(rows, key=lambda row: (is_counted * row[1], row[0]))

    def assert_solved(self, board):
        ranked = self.ranked()
        if not ranked:
            assert board.is_infeasible
            return
        cost, moves, _ = ranked[0]
        assert tuple(board.best.starts) in [starts for *_, starts in ranked]
        assert (board.objective, board.bound) == pytest.approx((cost, cost), abs=2e-5)
        if "fewest_moves" in self.settings:
            assert self.moves(board.best.starts) == board.least_moves == moves


def random_case(seed, features=None):
    """Consecutive seeds go through every combination. The baseline may be invalid or partial."""
    features = COMBINATIONS[seed % len(COMBINATIONS)] if features is None else features
    rng = random.Random(seed)
    document = oracle.random_document(
        seed, interventions=4, periods=5, scenarios=rng.choice([1, 5])
    )
    counts = [job["tmax"] for job in document["Interventions"].values()]
    baseline = [rng.choice([*range(count)] * 3 + [-1, count]) for count in counts]
    windows = tuple(
        Window(
            source=f"change {number}",
            name=list(document["Interventions"])[index],
            earliest=(first := rng.randint(0, 2)),
            latest=first + rng.randint(0, 3),
        )
        for number, index in enumerate(rng.choices(range(4), k=2 * ("windows" in features)))
    )
    pins = [-1] * 4
    if "pins" in features:
        pins[index] = rng.randrange(counts[index := rng.randrange(4)])
    settings = {
        "max_moves": rng.choice([0, 1, 2, 2, 3, 3, 4]),
        "move_cost": rng.choice([0.02, 0.2, 1, 1000]),
        "fewest_moves": True,
    }
    return Case(
        document, baseline, windows, pins, {n: settings[n] for n in features if n in settings}
    )


def diagnosed(instance, pins=None, **settings):
    """The conflict and the repairs of an instance that is known to be infeasible."""
    problem, terms = instance.problem, MoveTerms(**settings)
    pins = None if pins is None else np.array(pins)
    pinned = pinned_options(problem, pins)
    *_, found = shrink_conflict(problem, pinned, terms.max_moves, 1000)
    starts, _ = nearest_schedule(problem, pinned, terms.max_moves, 1000)
    return name_conflict(instance, found), repairs_for(
        instance, terms, list_pins(instance, pins), starts
    )
