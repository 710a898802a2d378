"""What the supervisor and the workers tell each other while a job runs."""

from dataclasses import dataclass

from rte_maint.problem.instance import Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """A better one. It travels both ways."""

    starts: Ints
    source: str | None = None


@dataclass(frozen=True)
class Bound:
    value: float
    source: str | None = None


@dataclass(frozen=True)
class MoveBound:
    """No valid schedule has fewer moves. It travels both ways."""

    count: int


@dataclass(frozen=True)
class LogLine:
    text: str
    is_detail: bool


@dataclass(frozen=True)
class Statistic:
    name: str
    value: object


@dataclass(frozen=True)
class SearchThreads:
    """To the search: how many of its threads have a core. The first comes before the job."""

    count: int


@dataclass(frozen=True)
class Stop:
    """To the search, when the run is interrupted: finish cooling by then."""

    deadline: float


@dataclass(frozen=True)
class CoreClaim:
    """From the prover: whether it works or rests."""

    is_needed: bool


@dataclass(frozen=True)
class Compiling:
    """From a worker. The prover says only that it has begun, as each stage has its own kernels."""

    is_going_on: bool
