"""What the supervisor and the workers tell each other, from the assignment to the last word."""

from typing import NamedTuple

from rte_maint.basics.arrays import Bools, Ints
from rte_maint.options import Options
from rte_maint.presolve.reduction import Reduction
from rte_maint.problem.outages import Outages
from rte_maint.problem.problem import Problem
from rte_maint.run.spawning import PROVER, SEARCH


class Schedule(NamedTuple):
    """A better one. It travels both ways."""

    starts: Ints
    source: str | None = None


class Bound(NamedTuple):
    """No valid schedule costs less."""

    value: float
    source: str | None = None


class MoveBound(NamedTuple):
    """No valid schedule has fewer moves. It travels both ways."""

    number: int


class Nearest(NamedTuple):
    """Where no schedule is valid, or none is found on a grid: one that few changes would make so.

    A prover that has shown that there is none also sends ever smaller `InfeasibleSet`s.
    """

    starts: Ints


class LogLine(NamedTuple):
    """Something to tell the user."""

    text: str
    is_detail: bool


class Statistic(NamedTuple):
    """A figure for the result."""

    name: str
    value: object


class SearchThreads(NamedTuple):
    """To the search: how many of its threads have a core."""

    number: int


class Stop(NamedTuple):
    """End the run by then. An interrupted search uses that time to finish cooling."""

    deadline: float


class CoreClaim(NamedTuple):
    """From the prover: whether it works or rests."""

    is_needed: bool


class Compiling(NamedTuple):
    """From a worker. The prover says only that it has begun, as each stage has its own kernels."""

    is_going_on: bool


MODULES = {SEARCH: "rte_maint.run.searcher", PROVER: "rte_maint.run.prover"}
"""Each has a function `prepare`, which gives the function that serves a run."""
GREETING = b"rte-solve worker\n"
"""A worker's messages follow this line. Python's start-up code may have printed before it."""
USUAL_SOURCES = {SEARCH: "search", PROVER: "branch and bound"}
"""Of the schedules and bounds for which a worker names none."""


class Assignment(NamedTuple):
    """The problem and all else that a worker needs to begin."""

    problem: Problem
    options: Options
    reduction: Reduction
    pinned: Bools
    """(options,): those that the pins alone leave."""
    warm_start: Ints | None
    """May be partial or invalid."""
    deadline: float
    """On `time.perf_counter`, which all processes share, and which is exact on Windows too."""
    grid: Outages | None = None
    """For the prover, whose problem lacks it: it can only speak for the other rules."""


class Begun(NamedTuple):
    """The worker has turned to the assignment."""


class Done(NamedTuple):
    """The worker has finished its work."""

    is_solved: bool
    """Whether the work that is left to the other workers has become needless."""


class Refused(NamedTuple):
    """The request cannot be used."""

    reason: str


class Failed(NamedTuple):
    """It raised an exception, or its process is gone."""

    cause: str
    details: str = ""
