"""Raises the Lagrangian bound by tuning the multipliers and the cuts together.

The horizon is divided among *parts*, each with its own kind of cut. In a step, the interventions
respond to the cuts and multipliers with a fractional schedule, and those adapt to it. Steps only
steer. Every few steps, the parts certify a cut, which gives a bound.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rte_maint.basics.arrays import Floats
from rte_maint.bound.relaxation import Cut, Point, Relaxation

WIDEST_GAP = 0.4
"""Of the objective. It stands in for the gap while no schedule is known."""
MULTIPLIER_STEP = 0.3
"""In temperatures, for each intervention that uses the rule throughout its run."""
AVERAGED_SHARE = 0.1
"""Cuts and multipliers oscillate, so bounds come from their mean over this share of the steps."""
LEAST_STEPS = 4


@dataclass(frozen=True)
class Pacing:
    """How an ascent's temperatures and steps shrink."""

    softness: float
    """Soft minima cost the bound about this share of the gap, times the pace."""
    head_start: int
    follows_spreads: bool = False
    """Whether each intervention has a temperature in proportion to its risks."""

    def pace(self, step: int) -> float:
        return self.head_start / (step + self.head_start)


class Part(Protocol):
    """One kind of cut in an ascent, with the periods that it covers."""

    steps_per_proof: int
    sensitivities: Floats | float
    """(interventions,): how much their costs change when the cut adapts to their shares."""

    def adapt(self, point: Point, pace: float, averaging: float) -> None:
        """Raise the cut at the point, then move the mean cut towards it by `averaging`."""

    def steer(self, cut: Cut) -> None:
        """Add the present cut, without its constant."""

    def certify(self, cut: Cut) -> None:
        """Add the mean cut, which must be valid for the part's periods."""


class Ascent:
    """Tunes the multipliers and the cuts of some parts, and proves a bound now and then."""

    def __init__(
        self,
        relaxation: Relaxation,
        parts: Sequence[Part],
        pacing: Pacing,
        multipliers: Floats,
        objective: Callable[[], float],
    ) -> None:
        """`objective` gives that of the best schedule so far, or infinity. It only paces."""
        self._relaxation, self._parts, self._objective = relaxation, parts, objective
        self._pacing = pacing
        self.multipliers = multipliers.copy()
        """Their mean over the last steps."""
        self.shares = np.zeros(relaxation.problem.num_options)
        """The mean of the fractional schedules, likewise."""
        self.point: Point | None = None

    def steps(self) -> Iterator[float | None]:
        """Endless. Gives the bound after a step that proves one."""
        relaxation, problem = self._relaxation, self._relaxation.problem
        multipliers, steps = self.multipliers.copy(), Steps(len(self.multipliers))
        sensitivities = np.zeros(problem.num_interventions)
        for part in self._parts:
            sensitivities += part.sensitivities
        sensitivities *= 1 - problem.alpha
        duration = max(1.0, problem.option_duration.mean())
        interval = max([LEAST_STEPS, *(part.steps_per_proof for part in self._parts)])
        lagging = Cut.zero(problem)
        spreads = relaxation.relative_spreads() if self._pacing.follows_spreads else 1.0
        for count in itertools.count(1):
            pace = self._pacing.pace(count)
            averaging = 1 / max(1, AVERAGED_SHARE * count)
            temperature = self._pacing.softness * pace * gap_share(relaxation, self._objective())
            cut = Cut.zero(problem)
            for part in self._parts:
                part.steer(cut)
            # Shares react sharply to costs, and costs to shares. A lag keeps the two from ringing.
            speeds = temperature / np.maximum(sensitivities * (count > 1), temperature)
            lagging.prices += speeds[problem.risk_intervention] * (cut.prices - lagging.prices)
            lagging.costs += speeds[problem.option_intervention] * (cut.costs - lagging.costs)
            self.point = relaxation.respond(lagging, multipliers, temperature * spreads)

            self.multipliers += averaging * (multipliers - self.multipliers)
            self.shares += averaging * (self.point.shares - self.shares)
            slope = relaxation.overloads(self.point)
            slope[(multipliers == 0) & (slope < 0)] = 0
            multipliers += MULTIPLIER_STEP * temperature / duration * steps.along(slope)
            multipliers = multipliers.clip(0)
            for part in self._parts:
                part.adapt(self.point, pace, averaging)
            yield None if count % interval else self._prove()

    def _prove(self) -> float:
        cut = Cut.zero(self._relaxation.problem)
        for part in self._parts:
            part.certify(cut)
        return self._relaxation.prove(cut, self.multipliers.clip(0))


def gap_share(relaxation: Relaxation, objective: float) -> float:
    """Each intervention's part in the gap, which sets the scale of temperatures and steps.

    The spread of its costs would not do, as its dearest starts make most of that.
    """
    problem, bound = relaxation.problem, relaxation.bound
    gap = WIDEST_GAP * relaxation.size
    if math.isfinite(objective):
        gap = min(objective - bound, WIDEST_GAP * max(abs(bound), abs(objective)))
    return (gap if gap > 0 else 1.0) * problem.num_periods / problem.num_interventions


MOMENTUM = 0.8
SCALE_MEMORY = 0.98
SLIGHT_SLOPE = 1e-3
GAIN_GROWTH = 1.1
GAIN_DECAY = 0.7
LARGEST_GAIN = 1e4


class Steps:
    """Adam's steps, whose size does not depend on that of the slope.

    Real costs are heavy-tailed, so a few variables have much farther to go than the rest. Each
    has a gain, which grows while its slope keeps its sign.
    """

    def __init__(self, size: int, *, has_gains: bool = True) -> None:
        self._mean, self._square, self._count = np.zeros(size), np.zeros(size), 0
        self._gains = np.ones(size)
        self._largest_gain = LARGEST_GAIN if has_gains else 1.0

    def along(self, slope: Floats) -> Floats:
        self._count += 1
        factors = np.where(slope * self._mean > 0, GAIN_GROWTH, GAIN_DECAY)
        self._gains = (self._gains * factors).clip(1, self._largest_gain)
        self._mean += (1 - MOMENTUM) * (slope - self._mean)
        self._square += max(1 - SCALE_MEMORY, 1 / self._count) * (slope**2 - self._square)
        return self._gains * self._mean / (np.sqrt(self._square) + SLIGHT_SLOPE)


class LinearCuts(ABC):
    """Remembers its proofs."""

    def __init__(self, prices: Floats, num_periods: int) -> None:
        """`prices` are a valid cut through the origin."""
        self.proven = prices.copy(), np.zeros(num_periods)
        """The last valid cuts: a price for each risk list, and a constant for each period."""
        self.earlier: list[tuple[Floats, Floats]] = []
        """Those of the first, second, fourth proof and so on, which are tight at other points."""
        self._num_proofs = 0

    def certify(self, cut: Cut) -> None:
        prices, constants = self.proven = self._prove()
        self._num_proofs += 1
        if self._num_proofs.bit_count() == 1:
            self.earlier.append(self.proven)
        cut.prices += prices
        cut.constant += float(constants.sum())

    @abstractmethod
    def _prove(self) -> tuple[Floats, Floats]: ...
