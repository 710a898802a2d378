import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.spectral import mixing as caps
from rte_maint.bound.spectral.division import Division
from rte_maint.bound.spectral.interval import NO_LIST, interval_of
from rte_maint.bound.spectral.pools import Pool, find_pool
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.problem.scoring import score
from tests.bound.cases import assert_proofs_hold, cases, climb, crowded_case, is_close, stormy_case


def random_intervals(case, width):
    """Any pool gives a valid cut, however ill it suits the period."""
    problem, rng, intervals = case.problem, np.random.default_rng(case.seed), [[]]
    for period, lists in enumerate(problem.varying_lists(case.allowed)):
        count, rank = problem.num_scenarios[period], int(problem.quantile_rank[period])
        if len(intervals[-1]) == width or not (len(lists) and 1 < rank < count):
            intervals.append([])
        if len(lists) and 1 < rank < count:
            size = int(rng.integers(rank, min(count, rank + 3) + 1))
            scenarios, is_promising = rng.permutation(count)[:size], rng.random() < 0.7
            intervals[-1].append(Pool(period, scenarios, size - rank + 1, 0.0, is_promising))
    return [interval for interval in intervals if interval]


def planner_of(case, running=None, prices=None):
    zeros = np.zeros(case.problem.num_risk_lists)
    running, prices = (
        zeros + 0.3 if running is None else running,
        zeros if prices is None else prices,
    )
    return Division(case.problem, case.allowed, running, prices)


def assert_cut_holds(case, part, periods):
    problem, cut = case.problem, Cut.zero(case.problem)
    part.certify(cut)
    assert math.isfinite(cut.constant)
    for starts in case.schedules:
        options, found = problem.options_of(starts), score(problem, starts)
        lists = problem.cell_risk[problem.cells_of(options)]
        height = cut.constant + cut.prices[lists].sum() + cut.costs[options].sum()
        excess = (found.period_quantile - found.period_mean)[periods].clip(0).sum()
        assert height <= excess + case.rounding


@settings(max_examples=200)
@given(cases, st.integers(1, 4), st.sampled_from([1, 3]), st.booleans())
def test_every_schedule_keeps_the_cut(case, width, num_proofs, has_random_caps):
    intervals, relaxation = (
        random_intervals(case, width),
        Relaxation(case.problem, case.allowed, FREE_MOVES),
    )
    parts, rng = planner_of(case).parts(intervals), np.random.default_rng(case.seed)
    climb(case, relaxation, parts, num_proofs)
    for part, pools in zip(parts[1:], intervals, strict=True):
        for _ in range(10 * has_random_caps):
            part._caps.adapt(rng.normal(-1, 2, part._deviations.shape), 4.0, 0.5)
        assert_cut_holds(case, part, [pool.period for pool in pools])
    assert_proofs_hold(case, relaxation)


@settings(max_examples=60)
@given(cases, st.integers(1, 3))
def test_the_planned_mix_of_cuts_gives_a_bound(case, width):
    relaxation = Relaxation(case.problem, case.allowed, FREE_MOVES)
    trimmed = TrimmedCuts(case.problem, case.allowed)
    climb(case, relaxation, [trimmed], 2)
    division = planner_of(case, prices=trimmed.prices)
    assert all(
        map(math.isfinite, climb(case, relaxation, division.parts(division.intervals(width)), 2))
    )
    assert_proofs_hold(case, relaxation)


@given(cases, st.integers(0, 4), st.integers(1, 4))
def test_a_strand_has_the_lists_of_each_of_its_options(case, first, width):
    problem = case.problem
    first %= problem.num_periods
    periods = range(first, min(first + width, problem.num_periods))
    interval = interval_of(problem, case.allowed, periods)
    found = {option: [] for option in np.flatnonzero(case.allowed)}
    for option, strand, begin, end in zip(
        interval.options, interval.strand, interval.first, interval.end, strict=True
    ):
        found[option] = interval.lists[begin:end, strand].tolist()
    for option, lists in found.items():
        own = problem.cell_risk[problem.cells_of(np.array([option]))]
        own = own[np.isin(problem.risk_period[own], periods)]
        assert lists == own.tolist() or not (lists or problem.risk_range[own].any())
        assert NO_LIST not in lists


def test_the_pool_is_found_from_the_data():
    problem = stormy_case().problem
    pool = find_pool(problem, 5, problem.period_risk_lists[5], np.full(720, 0.4), np.zeros(720))
    assert (sorted(pool.scenarios), pool.num_kept) == (list(range(10)), 7)


def bound_of(case, parts):
    return max(climb(case, Relaxation(case.problem, case.allowed, FREE_MOVES), parts, 12))


def test_it_beats_the_trimmed_cut_and_wider_intervals_beat_narrow_ones():
    case = stormy_case()
    division, trimmed = planner_of(case), TrimmedCuts(case.problem, case.allowed)
    stages = (
        [trimmed],
        division.parts(division.intervals(1)),
        division.parts(division.intervals(12)),
    )
    bounds = [bound_of(case, parts) for parts in stages]
    assert all(low + 2 < high for low, high in itertools.pairwise(bounds)), bounds


def test_caps_raise_the_bound_where_peaks_have_a_long_tail(monkeypatch):
    case = stormy_case(lambda rng: 100 * rng.lognormal(0, 0.7, 10), objective=1400.0)
    division = planner_of(case)
    capped = bound_of(case, division.parts(division.intervals(12)))
    monkeypatch.setattr(caps, "CAP_STEP", 0.0)
    assert capped > 1 + bound_of(case, division.parts(division.intervals(12)))


def test_it_holds_where_it_comes_close_to_the_optimum_and_the_trimmed_cut_does_not():
    num_close = 0
    for case in map(crowded_case, range(6)):
        pools = [Pool(period, np.arange(2), 1, 0.0, True) for period in range(3)]
        relaxation = Relaxation(case.problem, case.allowed, FREE_MOVES)
        assert not is_close(case, bound_of(case, [TrimmedCuts(case.problem, case.allowed)]))
        climb(case, relaxation, parts := planner_of(case).parts([pools]), 25)
        assert_cut_holds(case, parts[1], [0, 1, 2])
        assert_proofs_hold(case, relaxation)
        num_close += is_close(case, relaxation.bound)
    assert num_close >= 4
