"""The N-1 kernel, against a power flow for each loss."""

import itertools
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from rte_maint.grid.findings import overloads, single_feeds
from rte_maint.grid.flows import find_stress
from rte_maint.grid.network import Asset, Network, Unit
from rte_maint.grid.operation import Operation
from rte_maint.grid.topology import split_without
from rte_maint.year.calendar import Calendar
from rte_maint.year.grid import seasonal_rows
from tests.grid import by_hand


@pytest.mark.parametrize(
    "shape",
    [{}, {"buses": 21, "extra": 16}, {"buses": 11, "extra": 9, "triples": 2}, {"spread": 6}],
    ids=["small", "several vectors wide", "three windings", "extreme reactances"],
)
def test_flows_and_stress_with_any_outages(shape):
    rng, num_split = np.random.default_rng(0), 0
    for seed in range(8):
        network, profiles = by_hand.random_grid(seed, [1, 19, 300][seed % 3], **shape)
        operation = Operation(network, profiles)
        for size in range(5):
            assets = rng.choice(len(network.assets), size, replace=False).tolist()
            assert operation.cut_off(assets) == by_hand.cut_off(network, assets)
            expected = by_hand.stress(network, profiles, assets)
            assert operation.stress(assets) == pytest.approx(expected, rel=1e-6, abs=1e-5)
            if (flows := by_hand.flows(network, profiles, assets)) is not None:
                assert operation.flows(assets) == pytest.approx(flows, rel=1e-6, abs=1e-5)
            num_split += bool(operation.cut_off(assets))
    assert num_split


def test_single_precision_is_near_and_any_range_of_rows_gives_the_same():
    network, profiles = by_hand.random_grid(1, 100, buses=21, extra=16)
    operation = Operation(network, profiles)
    single = operation.workspace(np.float32, 48, 3)
    for assets in itertools.combinations(range(0, 36, 5), 3):
        whole = operation.stress(assets)
        assert operation.stress(assets, 13, 50) == pytest.approx(whole[13:50], abs=1e-9)
        split_without(single.graph, np.array(assets))
        find_stress(single, 13, 37)
        assert single.stress[:37] == pytest.approx(whole[13:50], rel=1e-4, abs=1e-2)


def triangle():
    """A generator at North feeds 90 MW at South, over three equal lines."""
    names = "North", "East", "South"
    return Network(
        bus_names=names,
        ends=np.array([[0, 1], [1, 2], [0, 2]]),
        susceptance=np.ones(3),
        shift=np.zeros(3),
        rating=np.array([100.0, 100.0, 70.0]),
        assets=tuple(Asset(name, "", (at,), "") for at, name in enumerate(["NE", "ES", "NS"])),
        units=(Unit("G", "", 0, False, 0.0, 1.0), Unit("D", "", 2, True, 90.0)),
        other_power=np.zeros(3),
    )


def test_findings_name_the_loss_the_branch_and_the_feed():
    operation, rows = Operation(triangle()), slice(0, 1)
    assert operation.stress([]) == pytest.approx([20])
    [overload] = overloads(operation, [], rows)
    assert str(overload) == "the loss of NE takes NS up to 20 MW above its rating"
    assert operation.stress([1]) == pytest.approx([20 + 90])
    assert str(overloads(operation, [0], rows)[0]) == "NS is up to 20 MW above its rating"
    assert not list(single_feeds(operation, [], rows))
    cut = Operation(replace(triangle(), units=(*triangle().units, Unit("E", "", 1, True, 5.0))))
    feeds = [(feed.loss, feed.buses, feed.load) for feed in single_feeds(cut, [1], rows)]
    assert feeds == [("NE", "East", 5.0), ("NS", "South", 90.0)]


def days_apart(time, day):
    one, other = (
        date(2001, at.month, min(at.day, 28) if at.month == 2 else at.day) for at in (time, day)
    )
    return min(abs((one - other).days), 365 - abs((one - other).days))


@pytest.mark.parametrize(
    "calendar", [Calendar(date(2027, 12, 20), 1), Calendar(date(2027, 7, 5), 7)]
)
def test_a_period_has_the_rows_within_a_week_in_any_year(calendar):
    times = np.arange("2019-06-01T00:00", "2021-03-01T00:00", 1000, dtype="datetime64[m]")[::-1]
    rows, firsts, ends = seasonal_rows(times, calendar, 80)
    for period in (0, 10, 33, 34, 71, 72, 79):
        days = [calendar.begins(period), calendar.ends(period)]
        near = [min(days_apart(time, day) for day in days) <= 7 for time in times.tolist()]
        assert sorted(rows[firsts[period] : ends[period]]) == np.flatnonzero(near).tolist()


@pytest.mark.parametrize(("minutes", "years"), [(15, 1), (60, 2), (30, 5)])
def test_thinning_favours_no_time_of_day(minutes, years):
    times = np.datetime64("2001-01-01T00:00") + np.arange(0, years * 365 * 1440, minutes)
    rows, firsts, ends = seasonal_rows(times, Calendar(date(2027, 1, 1), 1), 365)
    assert (ends - firsts).max() <= 600 and (ends - firsts).min() > 560
    for first, end in zip(firsts, ends, strict=True):
        own = rows[first:end]
        counts = np.bincount(times[own].astype("datetime64[h]").astype(int) % 24, minlength=24)
        assert len(set(own.tolist())) == len(own) and abs(counts - counts.mean()).max() < 4
