"""Raises the Lagrangian bound by tuning the multipliers and the cuts together.

The horizon is divided among *parts*, each with its own kind of cut. In a step, the interventions
respond to the cuts and multipliers with a fractional schedule, and those adapt to it. Steps only
steer. Every few steps, the parts certify a cut, which gives a bound.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rte_maint.bound.relaxation import Cut, Point, Relaxation
from rte_maint.bound.steps import Steps
from rte_maint.problem.instance import Floats

WIDEST_GAP = 0.4
"""Of the objective. It stands in for the gap while no schedule is known."""
MULTIPLIER_STEP = 0.3
"""In temperatures, for each intervention that uses the rule throughout its run."""
AVERAGED_SHARE = 0.1
"""Cuts and multipliers oscillate, so bounds come from their mean over this share of the steps."""
LEAST_STEPS = 4


@dataclass(frozen=True)
class Pacing:
    softness: float
    """Soft minima cost the bound about this share of the gap, times the pace."""
    head_start: int
    follows_spreads: bool = False
    """Whether each intervention has a temperature in proportion to its risks."""

    def pace(self, step: int) -> float:
        return self.head_start / (step + self.head_start)


class Part(Protocol):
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
        self.point: Point | None = None

    def steps(self) -> Iterator[float | None]:
        """Endless. Gives the bound after a step that proves one."""
        relaxation, instance = self._relaxation, self._relaxation.instance
        multipliers, steps = self.multipliers.copy(), Steps(len(self.multipliers))
        sensitivities = np.zeros(instance.num_interventions)
        for part in self._parts:
            sensitivities += part.sensitivities
        sensitivities *= 1 - instance.alpha
        duration = max(1.0, instance.option_duration.mean())
        interval = max([LEAST_STEPS, *(part.steps_per_proof for part in self._parts)])
        lagging = Cut.zero(instance)
        spreads = relaxation.relative_spreads() if self._pacing.follows_spreads else 1.0
        for count in itertools.count(1):
            pace = self._pacing.pace(count)
            averaging = 1 / max(1, AVERAGED_SHARE * count)
            temperature = self._pacing.softness * pace * gap_share(relaxation, self._objective())
            cut = Cut.zero(instance)
            for part in self._parts:
                part.steer(cut)
            # Shares react sharply to costs, and costs to shares. A lag keeps the two from ringing.
            speeds = temperature / np.maximum(sensitivities * (count > 1), temperature)
            lagging.prices += speeds[instance.risk_intervention] * (cut.prices - lagging.prices)
            lagging.costs += speeds[instance.option_intervention] * (cut.costs - lagging.costs)
            self.point = relaxation.respond(lagging, multipliers, temperature * spreads)

            self.multipliers += averaging * (multipliers - self.multipliers)
            slope = relaxation.overloads(self.point)
            slope[(multipliers == 0) & (slope < 0)] = 0
            multipliers += MULTIPLIER_STEP * temperature / duration * steps.along(slope)
            multipliers = multipliers.clip(0)
            for part in self._parts:
                part.adapt(self.point, pace, averaging)
            yield None if count % interval else self._prove()

    def _prove(self) -> float:
        cut = Cut.zero(self._relaxation.instance)
        for part in self._parts:
            part.certify(cut)
        return self._relaxation.prove(cut, self.multipliers.clip(0))


def gap_share(relaxation: Relaxation, objective: float) -> float:
    """Each intervention's part in the gap, which sets the scale of temperatures and steps.

    The spread of its costs would not do, as its dearest starts make most of that.
    """
    instance, bound = relaxation.instance, relaxation.bound
    gap = WIDEST_GAP * relaxation.size
    if math.isfinite(objective):
        gap = min(objective - bound, WIDEST_GAP * max(abs(bound), abs(objective)))
    return (gap if gap > 0 else 1.0) * instance.num_periods / instance.num_interventions
