"""Every family against enumeration, and every exact separator against brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from rte_maint.milp.cuts.best_cut import most_violated_subset
from rte_maint.quantile import inequalities as family
from rte_maint.quantile.box import box_inequality, separate_at_level, separate_box
from rte_maint.quantile.trimmed import TrimmedSeparator

seeds = pytest.mark.parametrize("seed", range(25))


def case(seed):
    rng = np.random.default_rng(seed)
    columns = rng.integers(-5 * (seed % 2), 10, (rng.integers(1, 5), rng.integers(1, 7))).astype(
        float
    )
    return rng, columns, int(rng.integers(1, columns.shape[1] + 1))


def subsets(count, least):
    sizes = range(least, count + 1)
    return [np.array(one) for size in sizes for one in itertools.combinations(range(count), size)]


def corners(count):
    return np.array(list(itertools.product([0.0, 1.0], repeat=count)))


def trimmed_cut(columns, rank, scenarios):
    kept = len(scenarios) - rank + 1
    return family.Inequality(np.sort(columns[:, scenarios], axis=1)[:, :kept].mean(axis=1))


def assert_valid(inequality, columns, rank, points):
    quantiles = np.sort(points @ columns, axis=1)[:, -rank]
    assert (inequality.constant + points @ inequality.coefficients <= quantiles + 1e-9).all()


@seeds
@pytest.mark.parametrize("no_good", [family.plain_no_good, family.strong_no_good])
def test_no_goods_are_valid_and_tight(seed, no_good):
    _, columns, rank = case(seed)
    for point in corners(len(columns)):
        inequality = no_good(columns, rank, point)
        assert_valid(inequality, columns, rank, corners(len(columns)))
        assert inequality.at(point) == pytest.approx(np.sort(point @ columns)[-rank])


@seeds
def test_subset_inequalities_hold_on_any_box(seed):
    rng, columns, rank = case(seed)
    lower, upper = np.sort(rng.normal(size=(2, len(columns))), axis=0)
    points = lower + (upper - lower) * np.vstack(
        [corners(len(columns)), rng.random((30, len(columns)))]
    )
    for scenarios in subsets(columns.shape[1], rank):
        inequality = family.subset_inequality(
            columns, scenarios, rng.random(len(columns)), lower, upper
        )
        assert_valid(inequality, columns, rank, points)
    for inequality in family.subset_constraints(columns, rank):
        assert_valid(inequality, columns, rank, corners(len(columns)))


@seeds
def test_trimmed_cuts_are_valid_and_compiled_alike(seed):
    rng, columns, rank = case(seed)
    separator = TrimmedSeparator.of(columns, rank)
    points = np.vstack([corners(len(columns)), 3 * rng.random((30, len(columns)))])
    for scenarios in subsets(columns.shape[1], rank):
        cut = trimmed_cut(columns, rank, scenarios)
        assert_valid(cut, columns, rank, points)
        assert separator.coefficients(scenarios) == pytest.approx(cut.coefficients)


@seeds
def test_trimmed_separation_beats_the_largest_totals(seed):
    rng = np.random.default_rng(seed)
    columns, point = rng.normal(size=(20, 40)) + rng.normal(size=40), rng.random(20)
    simple = trimmed_cut(columns, 8, family.largest_scenarios(point @ columns, 8))
    coefficients = TrimmedSeparator.of(columns, 8).separate(point)
    assert coefficients @ point >= simple.at(point) - 1e-9
    assert_valid(family.Inequality(coefficients), columns, 8, rng.random((200, 20)).round())


@seeds
def test_box_inequalities_are_valid_and_separated_exactly(seed):
    rng, columns, rank = case(seed)
    count = columns.shape[1]
    upper = rng.integers(0, 6, count).astype(float)
    point = upper * rng.random(count) ** 0.2
    points = upper * np.vstack([corners(count), rng.random((30, count))])
    best = 0.0
    for level in np.arange(0.5, 7, 0.5):
        members = [box_inequality(upper, rank, level, one) for one in subsets(count, rank)]
        for member in members:
            assert_valid(member, np.eye(count), rank, points)
        highest = max(member.at(point) for member in members)
        assert separate_at_level(point, upper, rank, level).at(point) == pytest.approx(highest)
        best = max(best, highest)
    assert separate_box(point, upper, rank).at(point) == pytest.approx(best)


@seeds
def test_the_subproblem_finds_the_most_violated_subset_inequality(seed):
    rng, columns, rank = case(seed)
    columns = columns[:3]
    point = rng.choice([0, 0.3, 0.5, 0.8, 1], len(columns))
    found = most_violated_subset(columns, rank, point, 60)
    assert_valid(found, columns, rank, corners(len(columns)))
    best = -np.inf
    for scenarios in subsets(columns.shape[1], rank):
        # For one P the best beta solves a small LP: maximise t + gains @ beta, t <= A_P beta.
        chosen = columns[:, scenarios]
        gains = -chosen.min(axis=1) * point - chosen.max(axis=1) * (1 - point)
        rows = np.column_stack([np.ones(len(scenarios)), -chosen.T])
        bounds = [(None, None)] + [(0, 1)] * len(columns)
        beta = linprog(-np.append(1, gains), rows, np.zeros(len(rows)), bounds=bounds).x[1:]
        best = max(best, family.subset_inequality(columns, scenarios, beta).at(point))
    assert found.at(point) == pytest.approx(best, abs=1e-5)
