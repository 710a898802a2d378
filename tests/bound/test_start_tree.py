import itertools

import numpy as np
import pytest

from rte_maint.bound import start_tree
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.start_tree import Leaf, StartTree
from rte_maint.problem.moves import FREE_MOVES
from tests.bound.cases import is_close, random_case


@pytest.mark.parametrize("pick", [min, max], ids=["the optimum is known", "the worst is known"])
def test_bounds_and_leaves_against_brute_force(monkeypatch, pick):
    monkeypatch.setattr(start_tree, "LEAF_STEPS", 20)
    num_closed = 0
    for case in filter(lambda case: len(case.valid) > 1, map(random_case, range(60))):
        problem, known = case.problem, pick(case.objectives)
        relaxation, zero = Relaxation(problem, case.allowed, FREE_MOVES), Cut.zero(problem)
        first = relaxation.prove(zero, multipliers := np.zeros(relaxation.num_rules))
        root = Leaf(relaxation, zero.prices, multipliers, case.allowed / 4)
        tree = StartTree(root, zero.prices, lambda known=known: known)
        bound = max(one for one in itertools.islice(tree.steps(), 170) if one is not None)
        assert bound <= min(case.objectives)
        for starts, objective in zip(case.valid, case.objectives, strict=True):
            parts = [leaf.relaxation for leaf in tree._leaves]
            homes = [part for part in parts if part.allowed[problem.options_of(starts)].all()]
            assert objective >= known or (len(homes) == 1 and homes[0].bound <= objective)
        num_closed += is_close(case, bound) and not is_close(case, first)
    assert num_closed >= 5
