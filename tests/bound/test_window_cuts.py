import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import evaluate
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.bound.windows import caps
from rte_maint.bound.windows.plans import Planner
from rte_maint.bound.windows.pools import Pool, find_pool
from rte_maint.bound.windows.window import NO_LIST, window_of
from tests.bound.cases import assert_proofs_hold, cases, climb, stormy_case


def random_windows(case, width):
    """Any pool gives a valid cut, however ill it suits the period."""
    instance, rng, windows = case.instance, np.random.default_rng(case.seed), [[]]
    for period, lists in enumerate(instance.varying_lists(case.allowed)):
        count, rank = instance.num_scenarios[period], int(instance.quantile_rank[period])
        if len(windows[-1]) == width or not (len(lists) and 1 < rank < count):
            windows.append([])
        if len(lists) and 1 < rank < count:
            size = int(rng.integers(rank, min(count, rank + 3) + 1))
            scenarios, is_promising = rng.permutation(count)[:size], rng.random() < 0.7
            windows[-1].append(Pool(period, scenarios, size - rank + 1, 0.0, is_promising))
    return [window for window in windows if window]


def planner_of(case, running=None, prices=None):
    zeros = np.zeros(case.instance.num_risk_lists)
    running, prices = (
        zeros + 0.3 if running is None else running,
        zeros if prices is None else prices,
    )
    return Planner(case.instance, case.allowed, running, prices)


def assert_cut_holds(case, part, periods):
    instance, cut = case.instance, Cut.zero(case.instance)
    part.certify(cut)
    assert math.isfinite(cut.constant)
    for starts in case.schedules:
        options, evaluation = instance.options_of(starts), evaluate(instance, starts)
        lists = instance.cell_risk[instance.cells_of(options)]
        height = cut.constant + cut.prices[lists].sum() + cut.costs[options].sum()
        excess = (evaluation.period_quantile - evaluation.period_mean)[periods].clip(0).sum()
        assert height <= excess + case.rounding


@settings(max_examples=200)
@given(cases, st.integers(1, 4), st.sampled_from([1, 3]), st.booleans())
def test_every_schedule_keeps_the_cut(case, width, num_proofs, has_random_caps):
    windows, relaxation = random_windows(case, width), Relaxation(case.instance, case.allowed)
    parts, rng = planner_of(case).parts(windows), np.random.default_rng(case.seed)
    climb(case, relaxation, parts, num_proofs)
    for part, pools in zip(parts[1:], windows, strict=True):
        for _ in range(10 * has_random_caps):
            part._caps.adapt(rng.normal(-1, 2, part._deviations.shape), 4.0, 0.5)
        assert_cut_holds(case, part, [pool.period for pool in pools])
    assert_proofs_hold(case, relaxation)


@settings(max_examples=60)
@given(cases, st.integers(1, 3))
def test_the_planned_mix_of_cuts_gives_a_bound(case, width):
    relaxation = Relaxation(case.instance, case.allowed)
    trimmed = TrimmedCuts(case.instance, case.allowed)
    climb(case, relaxation, [trimmed], 2)
    planner = planner_of(case, prices=trimmed.prices)
    assert all(
        map(math.isfinite, climb(case, relaxation, planner.parts(planner.windows(width)), 2))
    )
    assert_proofs_hold(case, relaxation)


@given(cases, st.integers(0, 4), st.integers(1, 4))
def test_a_strand_has_the_lists_of_each_of_its_options(case, first, width):
    instance = case.instance
    first %= instance.num_periods
    periods = range(first, min(first + width, instance.num_periods))
    window = window_of(instance, case.allowed, periods)
    found = {option: [] for option in np.flatnonzero(case.allowed)}
    for option, strand, begin, end in zip(
        window.options, window.strand, window.first, window.end, strict=True
    ):
        found[option] = window.lists[begin:end, strand].tolist()
    for option, lists in found.items():
        own = instance.cell_risk[instance.cells_of(np.array([option]))]
        own = own[np.isin(instance.risk_period[own], periods)]
        assert lists == own.tolist() or not (lists or instance.risk_range[own].any())
        assert NO_LIST not in lists


def test_the_pool_is_found_from_the_data():
    instance = stormy_case().instance
    pool = find_pool(instance, 5, instance.period_risk_lists[5], np.full(720, 0.4), np.zeros(720))
    assert (sorted(pool.scenarios), pool.num_kept) == (list(range(10)), 7)


def bound_of(case, parts):
    return max(climb(case, Relaxation(case.instance, case.allowed), parts, 12))


def test_it_beats_the_trimmed_cut_and_wider_windows_beat_narrow_ones():
    case = stormy_case()
    planner, trimmed = planner_of(case), TrimmedCuts(case.instance, case.allowed)
    stages = [trimmed], planner.parts(planner.windows(1)), planner.parts(planner.windows(12))
    bounds = [bound_of(case, parts) for parts in stages]
    assert all(low + 2 < high for low, high in itertools.pairwise(bounds)), bounds


def test_caps_raise_the_bound_where_peaks_have_a_long_tail(monkeypatch):
    case = stormy_case(lambda rng: 100 * rng.lognormal(0, 0.7, 10), objective=1400.0)
    planner = planner_of(case)
    capped = bound_of(case, planner.parts(planner.windows(12)))
    monkeypatch.setattr(caps, "CAP_STEP", 0.0)
    assert capped > 1 + bound_of(case, planner.parts(planner.windows(12)))
