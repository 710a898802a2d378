"""The work of a year: how long each intervention takes, what it needs and what it risks."""

from dataclasses import dataclass, fields
from typing import Any

from rte_maint.basics.arrays import Floats, Ints

OVERRUN_RESOURCE = "Work past the horizon"
"""An intervention's starts have no gaps. So a late start that comes before one that fits stays, and
uses this resource, of which there is none."""


@dataclass(frozen=True, eq=False, repr=False)
class Work:
    """The durations, workloads and risks of every intervention, for each of its starts.

    RTE's files hold gigabytes of these, so they are packed as they are read. The arrays mean what
    those of `Problem` with the same names do, and a problem shares them if the work is unchanged.
    """

    names: tuple[str, ...]
    first_option: Ints
    first_cell: Ints
    cell_load: Ints
    loads: Floats
    cell_risk: Ints
    risk_intervention: Ints
    risk_period: Ints
    risk_mean: Floats
    risk_range: Floats
    first_risk_value: Ints
    risk_values: Floats

    def arrays(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self) if one.name != "names"}
