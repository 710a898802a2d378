"""What a planner adds to an instance when a plan is already in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StartWindow:
    """An intervention starts within `earliest..latest`, counted from zero."""

    intervention: int
    earliest: int
    latest: int
    source: str
    """The change that sets it, as messages name it. Many windows may share one, such as `now`."""


@dataclass(frozen=True, eq=False)
class Terms:
    baseline: NDArray[np.signedinteger[Any]] | None = None
    """(interventions,): the starts in force, or -1 for a new intervention, which never moves."""
    windows: tuple[StartWindow, ...] = ()
    """All hold together. They include the starts that the past has fixed."""
    changed_limits: Mapping[tuple[int, int, str], str] = field(default_factory=dict)
    """For a period, a resource and `min` or `max`: the change that set the instance's limit."""
    cancelled: tuple[str, ...] = ()
    """The names of interventions that the instance no longer has."""
    changes: tuple[str, ...] = ()
    """A sentence for each change."""
    warnings: tuple[str, ...] = ()
    """Those that the baseline and the changes gave."""
    now: int = 0
    """The periods before it are past. The instance's rules there admit what has happened."""
    move_cost: float = 0.0
    """In units of the objective, for each intervention that leaves its baseline start."""
    max_moves: int | None = None
    fewest_moves: bool = False
    """Whether a schedule with fewer moves is better, whatever it costs."""
