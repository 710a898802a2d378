"""What a study that was cut short lacks, and the time limit that would make up for it."""

import math
from dataclasses import dataclass
from typing import Literal

SAFETY = 1.5
"""A suggested time limit is this many times what was worked out, as a machine's load varies."""
LEAST_GROWTH = 1.5
"""And it is at least this many times a limit that proved too short."""

Cause = Literal["was interrupted", "ran out of time", "had a run that failed"]


@dataclass(frozen=True)
class Shortfall:
    cause: Cause
    missing: tuple[str, ...]
    given_seconds: float
    needed_seconds: float
    has_plan: bool
    """Without one, nothing tells how long a run needs."""

    @property
    def time_limit(self) -> float | None:
        """None if time is no remedy."""
        seconds = SAFETY * self.needed_seconds
        if self.cause == "had a run that failed":
            return None
        if self.cause == "ran out of time":
            seconds = max(seconds, LEAST_GROWTH * self.given_seconds)
        if seconds <= self.given_seconds:
            return self.given_seconds
        step = max(5, 10 ** (math.floor(math.log10(seconds)) - 1))
        return step * math.ceil(seconds / step)

    def __str__(self) -> str:
        *others, last = self.missing
        lacked = ", ".join([*others, "and " * bool(others) + last])
        opening = f"This study {self.cause}, and lacks {lacked}"
        if self.time_limit is None:
            return f"{opening}."
        verb = "would" if self.has_plan else "might"
        condition = ", if left to run" if self.cause == "was interrupted" else ""
        return f"{opening}: -t {self.time_limit:g} {verb} do{condition}."
