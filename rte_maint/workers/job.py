"""What the supervisor asks of a worker."""

from dataclasses import dataclass

from rte_maint.options import Options
from rte_maint.problem.instance import Bools, Instance, Ints

SEARCH = "search"
PROVER = "prover"
"""Runs the bounds and the MILP."""
MODULES = {SEARCH: "rte_maint.workers.searcher", PROVER: "rte_maint.workers.prover"}
USUAL_SOURCES = {SEARCH: "search", PROVER: "branch and bound"}
"""Of the schedules and bounds for which a worker names none."""


@dataclass(frozen=True, eq=False)
class Job:
    instance: Instance
    options: Options
    allowed: Bools
    pinned: Bools
    """(options,): those that the pins alone leave."""
    warm_start: Ints | None
    """May be partial or invalid."""
    deadline: float
    """On the monotonic clock, which all processes share."""
