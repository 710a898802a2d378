"""The path of large models, on instances that brute force can check."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import LinearConstraint, milp

from rte_maint import InputError
from rte_maint.board import Board
from rte_maint.milp import methods
from rte_maint.milp.backends import backend_class
from rte_maint.milp.backends.cplex_callback import GenericCallback
from rte_maint.milp.backends.highs import NODE_LINE
from rte_maint.milp.backends.interface import Outcome
from rte_maint.milp.cuts import generation as generation
from rte_maint.milp.cuts.generation import Claims, LazySubsets
from rte_maint.milp.formulation import formulate
from rte_maint.milp.methods import RECIPES, solve_milp
from rte_maint.milp.model import master, memory
from rte_maint.milp.model.scaling import Scaling
from rte_maint.options import PAPER_METHODS, Options
from rte_maint.problem.pinning import allowed_options
from rte_maint.quantile.inequalities import subset_constraints
from rte_maint.run.prover import settle
from tests import extremes, oracle
from tests.replanning import COMBINATIONS, random_case
from tests.support import EXAMPLE, TINY, load, load_problem, read_problem

pytestmark = pytest.mark.usefixtures("solvers_alone")
OPEN_SOLVERS = "scip", "highs"


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(methods, "LARGE_CELLS", 0)


@pytest.fixture
def root_alone(all_large, monkeypatch):
    """The solver gives up at once."""
    gave_up = Outcome(False, -math.inf, None)
    monkeypatch.setattr(backend_class("highs"), "solve", lambda *_: gave_up)


@pytest.fixture
def cplex_refuses(monkeypatch):
    monkeypatch.setattr("rte_maint.milp.backends.cplex.COMMUNITY_LIMIT", 5)
    monkeypatch.setattr("rte_maint.milp.backends.cplex._is_community_edition", lambda: True)


def run(problem, method="cgen+subs", solver="highs", pins=None, **options):
    board = Board(problem, seconds=1000, gap=0, allowed=allowed_options(problem, pins))
    return board, settle(board, Options(method=method, solver=solver, threads=1, **options), None)


@pytest.mark.parametrize("solver", OPEN_SOLVERS)
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_plain_and_extreme_instances_are_settled_rightly(all_large, solver, method):
    first = 100 * (len(OPEN_SOLVERS) * PAPER_METHODS.index(method) + OPEN_SOLVERS.index(solver))
    for seed in range(first, first + len(extremes.KINDS)):
        document = (extremes.extreme_document if seed % 3 else oracle.random_document)(seed)
        pins = extremes.random_pins(document, seed)
        board, is_settled = run(load_problem(document), method, solver, pins)
        assert extremes.false_claim(document, board, is_settled, pins) is None, seed
        assert is_settled, seed


@pytest.mark.parametrize("long_duration", [0, master.LONG_DURATION])
def test_the_root_proves_no_more_than_brute_force(root_alone, monkeypatch, long_duration):
    monkeypatch.setattr(master, "LONG_DURATION", long_duration)
    num_tight = 0
    for seed in range(18):
        document = oracle.random_document(seed, interventions=4, periods=5, scenarios=7)
        board, _ = run(load_problem(document), ("cgen", "cgen+subs", "full+subs")[seed % 3])
        assert board.bound <= oracle.optimum(document) + 1e-9, seed
        num_tight += board.gap < 1e-6
    assert num_tight


@pytest.mark.parametrize("long_duration", [0, master.LONG_DURATION])
def test_sifting_reaches_the_bound_of_the_whole_lp(root_alone, monkeypatch, long_duration):
    monkeypatch.setattr(master, "LONG_DURATION", long_duration)
    problem = read_problem(EXAMPLE)
    board, is_settled = run(problem, "full+subs")
    scaling = Scaling.for_solving(problem, board.allowed, None, board.terms)
    whole = master.Master(problem, scaling.source.allowed, scaling)
    formulate(whole, Claims(board), Options(), RECIPES["cgen+subs"], has_indicators=False)
    model = whole.builder.build()
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    optimum = scaling.proven(milp(model.cost, constraints=rows, bounds=(0, model.upper)).fun)
    assert not is_settled and board.best is not None
    assert optimum * (1 - 1e-3) <= board.bound <= optimum * (1 + 1e-7)


@settings(max_examples=30)
@given(oracle.documents)
def test_the_most_violated_deferred_subset_constraint_is_found(document):
    problem = load(document).with_objective(alpha=0.5).problem
    model = master.Master(problem, np.ones(problem.num_options, dtype=bool))
    values = model.expansion() @ (1 / problem.num_starts[problem.option_intervention])
    for period in model.periods:
        point = period.point(values)
        highest = max(cut.at(point) for cut in subset_constraints(period.centred, period.rank))
        found = [row.shortfall(values) for row in LazySubsets(period).most_violated(values)]
        assert max(found, default=0) == pytest.approx(max(highest, 0), abs=1e-9)


@pytest.mark.parametrize("limit", ["LARGE_CELLS", "LARGE_RISK_VALUES"])
def test_the_solver_is_chosen_by_size(cplex_refuses, monkeypatch, limit):
    problem = read_problem(TINY)
    for size, solver in ((1000, "scip"), (1, "highs")):
        monkeypatch.setattr(methods, limit, size)
        board, is_settled = run(problem, solver="auto")
        assert is_settled and board.statistics["solver"] == solver
        assert any(line.startswith("root:") for line in board.messages) == (solver == "highs")


@pytest.mark.parametrize(
    ("method", "solver", "has_root"),
    [("full", "highs", True), ("full+sep", "scip", True), ("cgen", "scip", False)],
)
def test_many_scenario_rows_bring_the_root_and_keep_the_solver(
    cplex_refuses, monkeypatch, method, solver, has_root
):
    for limit, expected in ((1000, False), (1, has_root)):
        monkeypatch.setattr(methods, "MANY_SCENARIO_ROWS", limit)
        board, is_settled = run(read_problem(TINY), method, solver="auto")
        assert is_settled and board.statistics["solver"] == solver
        assert any(line.startswith("root:") for line in board.messages) == expected


def test_each_combination_of_terms_against_brute_force(all_large):
    for seed in range(len(COMBINATIONS)):
        case, method = random_case(seed), PAPER_METHODS[seed % len(PAPER_METHODS)]
        board = case.board()
        assert settle(board, Options(method=method, solver="highs", threads=1), None)
        case.assert_solved(board)


def test_a_bad_parameter_is_refused_before_the_root(all_large):
    with pytest.raises(InputError, match="has no parameter"):
        run(read_problem(TINY), parameters={"no": "1"})


@pytest.mark.parametrize("solver", ["cplex", *OPEN_SOLVERS])
def test_the_log_shows_the_nodes(monkeypatch, solver):
    monkeypatch.setattr(generation, "NODE_LINE_SECONDS", 0)

    class UntilBranched(Board):
        is_finished = False

        def log(self, message, *, is_detail=False):
            if counts := re.fullmatch(r"nodes: (\d+) done, (\d+) open", message):
                self.is_finished |= is_detail and min(map(int, counts.groups())) > 0

    document = oracle.random_document(0, interventions=6, periods=8, scenarios=20)
    board = UntilBranched(load(document).with_objective(alpha=0.1, quantile=0.7).problem)
    parameters = {"mip_min_logging_interval": "0"} if solver == "highs" else {}
    options = Options(method="full", solver=solver, threads=1, parameters=parameters)
    solve_milp(board, options, RECIPES["full"], board.allowed)
    assert board.is_finished


def test_the_node_line_of_highs_with_large_counts():
    line = (
        " T   1234k    5678    600k  12.50%   4389.8     4578.3    4.12%   70  19  11  7630  6.9s"
    )
    assert NODE_LINE.match(line).groups() == ("1234k", "5678")


@pytest.mark.parametrize("method", ["cgen+subs", "full+subs"])
def test_cplex_takes_the_subsets_of_a_large_model_as_cuts(all_large, monkeypatch, method):
    monkeypatch.setattr("rte_maint.quantile.inequalities.subset_constraints", None)
    monkeypatch.setattr("rte_maint.milp.proof.CHECK_ADDITIONS", 0)
    for seed in range(8):
        document = oracle.random_document(seed, interventions=4, periods=5, scenarios=7)
        board, is_settled = run(load_problem(document), method, "cplex")
        assert is_settled and extremes.false_claim(document, board, is_settled, None) is None


def test_a_model_that_does_not_fit_in_cplex_goes_to_an_open_solver(monkeypatch):
    monkeypatch.setattr(memory, "needed_bytes", lambda *_, has_subsets, **__: 1e18 * has_subsets)
    board, is_settled = run(read_problem(TINY), solver="auto")
    assert is_settled and board.statistics["solver"] == "highs"
    with pytest.raises(memory.ModelTooLargeError):
        run(read_problem(TINY), solver="cplex")


@pytest.mark.parametrize(("method", "is_heard"), [("full", False), ("cgen", True)])
def test_only_lazy_rows_listen_to_cplex_candidates(monkeypatch, method, is_heard):
    heard, invoke = [], GenericCallback.invoke

    def listen(callback, context):
        heard.append(context.in_candidate())
        invoke(callback, context)

    monkeypatch.setattr(GenericCallback, "invoke", listen)
    assert run(read_problem(TINY), method, "cplex")[1] and any(heard) == is_heard
