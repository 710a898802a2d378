"""The conditions of an annealing over time, as a table that a kernel can follow by itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rte_maint.problem.instance import Floats

NUM_CLIMATES = 200


class Climate(NamedTuple):
    temperature: float
    growth: float
    decay: float
    lightest: float
    reach: float = 0.0
    ramp: float = 0.0
    slack_decay: float = 0.0
    pair_haste: float = 1.0
    mending_step: float = 0.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """The climate at each share of a phase."""

    table: Floats
    """(NUM_CLIMATES, the fields of `Climate`)"""
    first: float = 0.0
    share: float = 1.0
    """The part of the table that the phase covers."""

    @classmethod
    def of(cls, climate_at: Callable[[float], Climate]) -> "Forecast":
        return cls(
            np.array([climate_at(done) for done in np.linspace(0, 1, NUM_CLIMATES).tolist()])
        )

    def __call__(self, done: float) -> Climate:
        return Climate(*self.table[int(self.row(done))].tolist())

    def row(self, done: float) -> float:
        """Its whole part counts."""
        return min((self.first + done * self.share) * NUM_CLIMATES, NUM_CLIMATES - 0.5)

    def section(self, first: float, share: float) -> "Forecast":
        return replace(self, first=self.first + first * self.share, share=share * self.share)
