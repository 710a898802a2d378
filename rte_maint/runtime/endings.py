"""The last message of a worker process."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Done:
    is_solved: bool
    """Whether the work that is left to the other workers has become needless."""


@dataclass(frozen=True)
class Refused:
    """The request cannot be used."""

    reason: str


@dataclass(frozen=True)
class Failed:
    """It raised an exception, or its process is gone."""

    cause: str
    details: str = ""
