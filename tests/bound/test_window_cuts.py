import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rte_maint import evaluate
from rte_maint.bound.kept_sets import KeptSets
from rte_maint.bound.plans import Planner, WindowPlan
from rte_maint.bound.pools import Pool, find_pool
from rte_maint.bound.relaxation import Cut, Relaxation
from rte_maint.bound.spectral import Spectral
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.bound.window import NO_LIST, window_of
from tests import oracle
from tests.bound.cases import Case, assert_proofs_hold, cases, climb
from tests.support import load

kinds = pytest.mark.parametrize("kind", [KeptSets, Spectral])


def random_spans(case, kind, width):
    """Any pool gives a valid cut, however ill it suits the period."""
    instance, rng = case.instance, np.random.default_rng(case.seed)
    pools = []
    for period, lists in enumerate(instance.varying_lists(case.allowed)):
        count, rank = instance.num_scenarios[period], int(instance.quantile_rank[period])
        if len(lists) and 1 < rank < count:
            size = int(rng.integers(rank, min(count, rank + 3) + 1))
            scenarios, is_promising = rng.permutation(count)[:size], rng.random() < 0.7
            pools.append(Pool(period, scenarios, size - rank + 1, 0.0, is_promising))
    window_plans = []
    for pool in pools:
        last = window_plans[-1].pools if window_plans else []
        choices = math.prod(member.num_kept_sets for member in [*last, pool])
        if 0 < len(last) < width and last[-1].period + 1 == pool.period and choices < 10**5:
            last.append(pool)
        else:
            window_plans.append(WindowPlan(kind, [pool]))
    return window_plans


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


@kinds
@settings(max_examples=200)
@given(cases, st.integers(1, 4), st.sampled_from([1, 3]))
def test_every_schedule_keeps_the_cut(kind, case, width, num_proofs):
    window_plans = random_spans(case, kind, width)
    relaxation, parts = (
        Relaxation(case.instance, case.allowed),
        planner_of(case).parts(window_plans),
    )
    climb(case, relaxation, parts, num_proofs)
    for part, plan in zip(parts[1:], window_plans, strict=True):
        assert_cut_holds(case, part, plan.periods)
    assert_proofs_hold(case, relaxation)


@settings(max_examples=80)
@given(cases, st.integers(1, 3), st.booleans())
def test_the_planned_mix_of_cuts_gives_a_bound(case, width, is_spectral):
    relaxation = Relaxation(case.instance, case.allowed)
    trimmed = TrimmedCuts(case.instance, case.allowed)
    climb(case, relaxation, [trimmed], 2)
    planner = planner_of(case, prices=trimmed.prices)
    window_plans = planner.spectral(width) if is_spectral else planner.kept_sets(1)
    assert all(map(math.isfinite, climb(case, relaxation, planner.parts(window_plans), 2)))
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


def stormy_case():
    """60 interventions of 6 periods in 12. Each list peaks in 7 of the first 10 of 30 scenarios."""
    rng, horizon = np.random.default_rng(1), 12

    def job():
        risk = {}
        for period in range(1, horizon + 1):
            row = [*(100.0 * (rng.permutation(10) < 7)), *[0] * 20]
            risk[str(period)] = {str(s): row for s in range(max(1, period - 5), min(period, 7) + 1)}
        return {"tmax": 7, "Delta": [6] * 7 + [1] * 5, "workload": {}, "risk": risk}

    document = oracle.random_document(0) | {"T": horizon, "Scenarios_number": [30] * horizon}
    document |= {"Resources": {}, "Seasons": {}, "Exclusions": {}, "Quantile": 0.9, "Alpha": 0.5}
    instance = load(document | {"Interventions": {f"I{i}": job() for i in range(60)}})
    return Case(0, instance, instance.option_start >= 0, [], [], [1100.0])


def test_the_pool_is_found_from_the_data():
    instance = stormy_case().instance
    pool = find_pool(instance, 5, instance.period_risk_lists[5], np.full(720, 0.4), np.zeros(720))
    assert (sorted(pool.scenarios), pool.num_kept) == (list(range(10)), 7)


def test_each_cut_beats_the_trimmed_one_and_wider_windows_beat_narrow_ones():
    case = stormy_case()

    def bound(parts):
        return max(climb(case, Relaxation(case.instance, case.allowed), parts, 12))

    planner = planner_of(case)
    trimmed = bound([TrimmedCuts(case.instance, case.allowed)])
    for plans in (map(planner.kept_sets, (1, 2)), map(planner.spectral, (1, 12))):
        bounds = [trimmed, *(bound(planner.parts(window_plans)) for window_plans in plans)]
        assert all(low + 2 < high for low, high in itertools.pairwise(bounds)), bounds
