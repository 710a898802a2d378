"""How temperature and strictness change over a phase of the search.

Every temperature is a multiple of the instance's own *spreads*: how much the cost of each
intervention varies over its starts. Spreads are heavy-tailed, and each intervention settles at
a temperature near its own.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rte_maint.problem.instance import Floats
from rte_maint.search.forecast import Climate, Forecast


@dataclass(frozen=True)
class CoolingParameters:
    top: float = 0.5
    """Times the largest spread: where annealing begins."""
    hot: float = 0.6
    """Times the mean spread: where its slow part begins."""
    cold: float = 0.1
    """Times the median spread: where that ends."""
    quench: float = 0.05
    """The last temperature, as a share of the cold one."""
    opening: float = 0.1
    closing: float = 0.1
    """The shares of the time before and after the slow part."""
    growth: float = 0.05
    """How much a violated constraint's weight grows in a sweep."""
    first_laxity: float = 0.25
    last_laxity: float = 0.01
    """A weight decays by laxity * growth in a sweep where its constraint holds. So a contested
    constraint is violated about laxity / (1 + laxity) of the time."""
    lightest: float = 1.2
    last_lightest: float = 1.2
    """The least weight at either end of annealing, in temperatures."""
    tightening: float = 0.2
    """The share of the time, at the end, in which the laxity goes to zero."""
    strictest: float = 30.0
    """The least weight while repairing and polishing, in temperatures."""
    repair_laxity: float = 0.1
    mending_step: float = 1.0
    """In temperatures: what a broken exclusion's weight gains at each try to mend it."""
    reach: float = 0.5
    """Of the smoothing, at first. It is gone when the slow part ends."""
    reach_power: float = 1.3
    ramp: float = 2.0
    """Of the resources' penalties, at first, in typical workloads."""
    ramp_power: float = 1.0
    ramp_end: float = 0.7
    """The share of the time after which it is gone."""
    slack_decay: float = 0.4
    """On a ramp, capacity that is left idle lowers a weight, at up to this share of its growth."""
    pair_haste: float = 1.0
    """The weights of exclusions change this many times as fast as those of resources."""


SMOOTHED_COOLING = CoolingParameters(
    top=0.25,
    hot=0.16,
    cold=0.05,
    quench=0.1,
    opening=0.03,
    closing=0.05,
    growth=0.07,
    first_laxity=0.2,
    last_laxity=0.02,
    last_lightest=25.0,
    tightening=0.12,
    reach=1.0,
    reach_power=1.8,
    ramp=6.0,
    ramp_power=0.7,
    ramp_end=0.92,
    slack_decay=1.0,
    pair_haste=2.5,
)
"""Smoothing keeps a schedule fluid at a third of the temperature."""
FINE_RUNNING = 70
COARSENESS_POWER = 0.4
SPARSE_RUNNING = 4, 10
SPARSE_HOT = 0.8


def for_smoothed(parameters: CoolingParameters, num_running: float) -> CoolingParameters:
    """Few interventions at once level a period's totals only coarsely, so they settle warmer."""
    warmer = max(1.0, FINE_RUNNING / max(num_running, 1)) ** COARSENESS_POWER
    return replace(parameters, cold=warmer * parameters.cold)


def for_hinted(parameters: CoolingParameters, num_running: float) -> CoolingParameters:
    """With very few at once there is nothing to level, so smoothing and the ramp fade out."""
    low, high = SPARSE_RUNNING
    share = _clipped((num_running - low) / (high - low))
    hot = _between(SPARSE_HOT, parameters.hot, share)
    return replace(
        parameters, hot=hot, reach=share * parameters.reach, ramp=share * parameters.ramp
    )


class Cooling:
    def __init__(
        self, spreads: Floats, fine_spreads: Floats, parameters: CoolingParameters
    ) -> None:
        """`fine_spreads` leave penalties out. The costs below those settle last."""
        self._given = parameters
        fine = _nonzero(fine_spreads if fine_spreads.any() else spreads)
        spreads = _nonzero(spreads)
        self.hot = parameters.hot * float(fine.mean())
        self.cold = parameters.cold * float(min(np.median(fine), fine.mean()))
        self._top = max(parameters.top * float(spreads.max()), self.hot)
        self._last = parameters.quench * self.cold
        self.annealing = Forecast.of(self._annealing)
        self.repairing = Forecast.of(self._repairing)

    def _annealing(self, done: float) -> Climate:
        """Constraints are soft at first, and all must hold at the end."""
        given = self._given
        marks = [0, given.opening, 1 - given.closing, 1]
        temperatures = self._top, self.hot, self.cold, self._last
        part = (done > marks[1]) + (done > marks[2])
        share = (done - marks[part]) / (marks[part + 1] - marks[part])
        temperature = _between(temperatures[part], temperatures[part + 1], share)
        closed = _clipped((done - 1) / given.tightening + 1)
        laxity = _between(given.first_laxity, given.last_laxity, done**2) * (1 - closed) ** 2
        growth = given.growth * (1 + closed)
        return Climate(
            temperature,
            growth=1 + growth,
            decay=1 - growth * laxity,
            lightest=_between(given.lightest, given.last_lightest, done) * temperature,
            reach=self._reach(_clipped(1 - done / marks[2])),
            ramp=given.ramp * _clipped(1 - done / given.ramp_end) ** given.ramp_power,
            slack_decay=given.slack_decay * growth,
            pair_haste=given.pair_haste,
            mending_step=given.mending_step * temperature * (closed > 0),
        )

    def _repairing(self, done: float) -> Climate:
        """Weights and temperature rise together, so that cost matters less and less."""
        temperature = _between(self._last, self._top, done**0.5)
        return self._strict(temperature, temperature)

    def polishing(self, first_temperature: float) -> Forecast:
        """Cools a valid schedule under weights that no gain in cost can outweigh."""
        first = min(first_temperature, self.hot)

        def climate_at(done: float) -> Climate:
            temperature = _between(first, min(first, self._last), done)
            warmth = _clipped(math.log(temperature / self.cold) / math.log(self.hot / self.cold))
            return self._strict(temperature, self._top)._replace(reach=self._reach(warmth))

        return Forecast.of(climate_at)

    @property
    def top(self) -> float:
        return self._top

    def between(self, first: float, last: float | None = None) -> Forecast:
        """Anneals over a part of the range, by default to its end, with rules as in `annealing`."""
        lowest = min(first, self._last) if last is None else last

        def climate_at(done: float) -> Climate:
            temperature = _between(first, lowest, done)
            rules = self.annealing(done)
            return Climate(
                temperature, rules.growth, rules.decay, self._given.lightest * temperature
            )

        return Forecast.of(climate_at)

    def _reach(self, warmth: float) -> float:
        return self._given.reach * warmth**self._given.reach_power

    def _strict(self, temperature: float, weight_temperature: float) -> Climate:
        given = self._given
        decay = 1 - given.growth * given.repair_laxity
        lightest = given.strictest * weight_temperature
        step = given.mending_step * lightest
        return Climate(temperature, 1 + given.growth, decay, lightest, mending_step=step)


def _nonzero(spreads: Floats) -> Floats:
    return spreads[spreads > 1e-9 * spreads.max()] if spreads.any() else np.ones(1)


def _clipped(share: float) -> float:
    return min(max(share, 0.0), 1.0)


def _between(first: float, last: float, share: float) -> float:
    """On a logarithmic scale."""
    return first * (last / first) ** _clipped(share)
