"""How the temperature, the smoothing and the penalties change over a phase of the search."""

import math
from dataclasses import dataclass

from rte_maint.search.annealing.temperatures import Temperatures
from rte_maint.search.kernels.cooling_schedule import CoolingSchedule, CoolingStep
from rte_maint.search.layout.pricings import Pricing


@dataclass(frozen=True)
class Tuning:
    """The settings in which the two pricings differ. The defaults are the smoothed pricing's."""

    smoothing: float = 1.0
    """The smoothing at the start of an annealing. With hints it stays below one, as hints err and a
    part of the excess must be exact."""
    ramp: float = 6.0
    """How far the resources' penalties are rounded off at first, in typical workloads."""
    hot_acceptance: float = 0.8
    """The hot temperature is the one at which this share of shifts is accepted, with more weight on
    the interventions whose start matters most. They begin to settle there."""
    full_sweeps: float = 8.0
    """Past this many sweeps for each intervention, more replicas pay better than slower cooling."""
    decay_ratio: float = 0.2
    """In a sweep in which its constraint holds, a weight decays by `decay_ratio * growth`. So a
    contested constraint is violated about `decay_ratio / (1 + decay_ratio)` of the time. The ratio
    falls to zero as the annealing goes on. Hints gain by more violations, as those let a group of
    dear interventions change its order."""
    race_share: float = 1.0
    """The share of a race's round that this pricing gets. Hints get less, as they gain less from
    the long round that follows the race."""


TUNINGS = {
    Pricing.SMOOTHED: Tuning(),
    Pricing.HINTED: Tuning(
        smoothing=0.5,
        ramp=2.5,
        hot_acceptance=0.6,
        full_sweeps=300.0,
        decay_ratio=0.5,
        race_share=0.5,
    ),
}


@dataclass(frozen=True)
class CoolingParameters:
    """The shape of an annealing. Its temperatures are measured, and are not among these."""

    opening: float = 0.03
    """The share of the time in which the top temperature falls to the hot one."""
    closing: float = 0.1
    """The share of the time for the quench, in which all constraints must come to hold."""
    quench: float = 0.1
    """The last temperature, as a share of the cold one."""
    band: float = 50.0
    """How far below the quantile the smoothing reaches, as a multiple of the temperature."""
    smoothing_power: float = 3.5
    """The smoothing fades as the share of the annealing that is left before the quench, raised to
    this power."""
    stormy_smoothing_power: float = 0.7
    """That power where all periods have a storm. There the totals below the quantile end up level
    with it, so smoothing misleads little, and may last longer."""
    growth: float = 0.07
    """How much a violated constraint's weight grows in a sweep."""
    lightest: float = 1.2
    """The least weight of a constraint at the start, as a multiple of the temperature."""
    strictest: float = 25.0
    """That least weight at the end, and while restoring and polishing."""
    ramp_share: float = 0.3
    """The ramp is at most this share of what the others that run at once would use."""


class Cooling:
    """The cooling schedules for one range of temperatures."""

    def __init__(
        self, temperatures: Temperatures, tuning: Tuning, num_running: float, stormy_share: float
    ) -> None:
        given = self._given = CoolingParameters()
        self._first_ramp = min(tuning.ramp, given.ramp_share * max(num_running - 1, 0))
        self._first_smoothing, self._decay_ratio = tuning.smoothing, tuning.decay_ratio
        self._smoothing_power = _between(
            given.smoothing_power, given.stormy_smoothing_power, stormy_share
        )
        self.top, self.hot, self.cold = temperatures
        self._last = self._given.quench * self.cold
        self.annealing = CoolingSchedule.of(self._annealing)
        self.restoring = CoolingSchedule.of(self._restoring)

    def polishing(self, first_temperature: float) -> CoolingSchedule:
        """Cools a valid schedule under weights that no gain in cost can outweigh."""
        first = min(first_temperature, self.hot)

        def step_at(done: float) -> CoolingStep:
            temperature = _between(first, min(first, self._last), done)
            warmth = math.log(temperature / self.cold) / math.log(self.hot / self.cold)
            return self._strict(temperature, self.top)._replace(smoothing=self._smoothing(warmth))

        return CoolingSchedule.of(step_at)

    def between(self, first: float, last: float | None = None) -> CoolingSchedule:
        """Anneals over a part of the range, by default to its end, with nothing smoothed."""
        lowest = min(first, self._last) if last is None else last

        def step_at(done: float) -> CoolingStep:
            temperature, rules = _between(first, lowest, done), self.annealing(done)
            lightest = self._given.lightest * temperature
            return CoolingStep(temperature, rules.growth, rules.decay, lightest, 0, 0, 0, 0)

        return CoolingSchedule.of(step_at)

    def _annealing(self, done: float) -> CoolingStep:
        """Constraints are soft at first, and all must hold at the end."""
        given = self._given
        marks = [0, given.opening, 1 - given.closing, 1]
        temperatures = self.top, self.hot, self.cold, self._last
        part = (done > marks[1]) + (done > marks[2])
        share = (done - marks[part]) / (marks[part + 1] - marks[part])
        temperature = _between(temperatures[part], temperatures[part + 1], share)
        closed = _clipped((done - 1) / given.closing + 1)
        warmth, decay_ratio = (
            _clipped(1 - done / marks[2]),
            self._decay_ratio * (1 - done) * (1 - closed),
        )
        growth = given.growth * (1 + closed)
        return CoolingStep(
            temperature,
            growth=1 + growth,
            decay=1 - growth * decay_ratio,
            lightest=_between(given.lightest, given.strictest, done) * temperature,
            smoothing=self._smoothing(warmth),
            band=given.band * temperature,
            ramp=self._first_ramp * warmth,
            clash_step=temperature * (closed > 0),
        )

    def _restoring(self, done: float) -> CoolingStep:
        """Weights and temperature rise together, so that cost matters less and less."""
        temperature = _between(self._last, self.top, done**0.5)
        return self._strict(temperature, temperature)

    def _smoothing(self, warmth: float) -> float:
        return self._first_smoothing * _clipped(warmth) ** self._smoothing_power

    def _strict(self, temperature: float, weight_temperature: float) -> CoolingStep:
        given = self._given
        lightest = given.strictest * weight_temperature
        return CoolingStep(
            temperature,
            growth=1 + given.growth,
            decay=1 - given.growth * self._decay_ratio**2,
            lightest=lightest,
            smoothing=0.0,
            band=given.band * temperature,
            ramp=0.0,
            clash_step=lightest,
        )


def _clipped(share: float) -> float:
    return min(max(share, 0.0), 1.0)


def _between(first: float, last: float, share: float) -> float:
    """The value at this share of the way from `first` to `last`, on a logarithmic scale."""
    return first * (last / first) ** _clipped(share)
