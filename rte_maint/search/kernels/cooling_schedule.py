"""The conditions of an annealing over time, as a table that a kernel can follow by itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rte_maint.basics.arrays import Floats

NUM_STEPS = 200
"""The rows of a cooling schedule's table: enough for the temperature to fall by a few percent at a
time."""


class CoolingStep(NamedTuple):
    """What the trials of one sweep are judged under. `CoolingParameters` explains each."""

    temperature: float
    growth: float
    decay: float
    lightest: float
    smoothing: float
    band: float
    ramp: float
    clash_step: float


@dataclass(frozen=True, eq=False)
class CoolingSchedule:
    """The conditions at each share of a phase."""

    table: Floats
    """(NUM_STEPS, the fields of `CoolingStep`)"""
    first: float
    last: float
    """The shares of the table between which the phase runs."""

    @classmethod
    def of(cls, step_at: Callable[[float], CoolingStep]) -> "CoolingSchedule":
        shares = np.linspace(0, 1, NUM_STEPS).tolist()
        return cls(np.array([step_at(done) for done in shares]), 0.0, 1.0)

    def __call__(self, done: float) -> CoolingStep:
        return CoolingStep(*self.table[int(self.row(done))].tolist())

    def row(self, done: float) -> float:
        """The place in the table at this share of the phase. Its whole part is the row."""
        return min(self._share(done) * NUM_STEPS, NUM_STEPS - 0.5)

    def section(self, first: float, last: float) -> "CoolingSchedule":
        return replace(self, first=self._share(first), last=self._share(last))

    def _share(self, done: float) -> float:
        return self.first + done * (self.last - self.first)
