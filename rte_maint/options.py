"""The settings of a run."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from rte_maint.errors import InputError
from rte_maint.host.cores import allowed_cores

PAPER_METHODS = ("full", "full+sep", "full+subs", "cgen", "cgen+subs", "cgen+best")
METHODS = ("auto", "search", *PAPER_METHODS)
SOLVERS = ("auto", "cplex", "scip", "highs")
NO_GOODS = ("strong", "plain")
OPTIMAL_GAP = 1e-6
DEFAULT_SECONDS = 15 * 60.0


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float | None = None
    """Seconds. None takes the instance's `ComputationTime`, or else 15 minutes."""
    method: str = "auto"
    solver: str = "auto"
    seed: int = 0
    threads: int | None = None
    """None takes every core that the process may use."""
    gap: float = OPTIMAL_GAP
    """Stop once the relative gap is within this."""
    iterations: int | None = None
    """Stop after this many moves in each search thread, and pace the search by them."""
    stagnation: float | None = None
    """Stop after this many seconds without a better schedule."""
    first_valid: bool = False
    """Stop at the first valid schedule."""
    no_good: str = "strong"
    big_m: bool = False
    """Use big-M rows even where the solver has indicator constraints."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    """For the MILP solver, in its own names."""
    write_model: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("solver", SOLVERS), ("no_good", NO_GOODS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name in ("time_limit", "threads", "iterations", "stagnation"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name.replace('_', ' ')} must be a positive number, not {value}")
        if not self.gap >= 0:
            raise InputError(f"gap must be zero or more, not {self.gap}")
        if self.iterations is not None and self.method in PAPER_METHODS:
            raise InputError("--iterations counts moves, so it needs --method search or auto")
        if self.parameters and (self.solver == "auto" or self.method == "search"):
            raise InputError("--param needs a MILP method and --solver, as each has its own names")
        if self.write_model is not None:
            if self.method not in PAPER_METHODS:
                raise InputError(f"--write-model needs a --method of {', '.join(PAPER_METHODS)}")
            if not os.fspath(self.write_model).lower().endswith((".lp", ".mps")):
                raise InputError(f"{self.write_model}: a model's name ends in .lp or .mps")

    @property
    def aimed_gap(self) -> float:
        """Asked for the optimum, solvers aim at exactly that: the last digits are usually cheap."""
        return self.gap if self.gap > OPTIMAL_GAP else 0.0

    @property
    def num_threads(self) -> int:
        return self.threads or allowed_cores()
