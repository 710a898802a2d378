"""The settings of a run."""

import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from rte_maint.errors import InputError
from rte_maint.host.limits import allowed_cores
from rte_maint.problem.moves import MoveTerms

PAPER_METHODS = ("full", "full+sep", "full+subs", "cgen", "cgen+subs", "cgen+best")
METHODS = ("auto", "search", *PAPER_METHODS)
SOLVERS = ("auto", "cplex", "scip", "highs")
NO_GOODS = ("strong", "plain")
OPTIMAL_GAP = 1e-6
DEFAULT_SECONDS = 15 * 60.0
_TYPES: dict[str, tuple[type | tuple[type, ...], str]] = {
    **dict.fromkeys(
        ("time_limit", "gap", "stagnation", "move_cost", "distance_cost"), (Real, "a number")
    ),
    **dict.fromkeys(("seed", "threads", "max_moves"), (Integral, "a whole number")),
    **dict.fromkeys(
        ("first_valid", "big_m", "fewest_moves", "presolve"), ((int, np.bool_), "True or False")
    ),
    "iterations": (Real, "a number"),
    "parameters": (Mapping, "a mapping of names to values"),
    "write_model": ((str, os.PathLike), "a path"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `solve`, checked."""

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
    """Stop after this many iterations in each search thread, and pace the search by them."""
    stagnation: float | None = None
    """Stop after this many seconds without a better schedule."""
    first_valid: bool = False
    """Stop at the first valid schedule."""
    presolve: bool = True
    """Remove the starts and the rules that no method needs."""
    no_good: str = "strong"
    big_m: bool = False
    """Use big-M rows even where the solver has indicator constraints."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    """For the MILP solver, in its own names."""
    write_model: str | os.PathLike[str] | None = None
    max_moves: int | None = None
    """At most this many interventions leave their start in the baseline."""
    fewest_moves: bool = False
    """Move as few as possible, and among those plans take the cheapest."""
    move_cost: float = 0.0
    """Each move must lower the objective by this much."""
    distance_cost: float = 0.0
    """And by this much more for each period that it spans."""

    def __post_init__(self) -> None:
        self._check_types()
        _ = self.move_terms  # They check themselves.
        for name, choices in (("method", METHODS), ("solver", SOLVERS), ("no_good", NO_GOODS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name in ("time_limit", "threads", "iterations", "stagnation"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name.replace('_', ' ')} must be a positive number, not {value}")
        if not self.gap >= 0:
            raise InputError(f"gap must be zero or more, not {self.gap}")
        if self.iterations is not None and self.method in PAPER_METHODS:
            raise InputError(
                "--iterations counts the search's work, so it needs --method search or auto"
            )
        if self.parameters and (self.solver == "auto" or self.method == "search"):
            raise InputError("--param needs a MILP method and --solver, as each has its own names")
        if self.write_model is not None:
            if self.method not in PAPER_METHODS:
                raise InputError(f"--write-model needs a --method of {', '.join(PAPER_METHODS)}")
            if not os.fspath(self.write_model).lower().endswith((".lp", ".mps")):
                raise InputError(f"{self.write_model}: a model's name ends in .lp or .mps")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        known = [each.name for each in fields(cls)]
        for name in sorted(keywords.keys() - known):
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"it has {', '.join(known)}"
            raise TypeError(f"solve has no option {name!r}: {hint}")
        return cls(**keywords)

    @property
    def move_terms(self) -> MoveTerms:
        limit = None if self.max_moves is None else int(self.max_moves)
        return MoveTerms(
            float(self.move_cost), limit, bool(self.fewest_moves), float(self.distance_cost)
        )

    def _check_types(self) -> None:
        for name, (kind, words) in _TYPES.items():
            value = getattr(self, name)
            is_unset = value is None and getattr(Options, name, ...) is None
            if not (is_unset or isinstance(value, kind)):
                raise TypeError(f"{name} must be {words}, not {value!r}")

    @property
    def aimed_gap(self) -> float:
        """Asked for the optimum, solvers aim at exactly that: the last digits are usually cheap."""
        return self.gap if self.gap > OPTIMAL_GAP else 0.0

    @property
    def num_threads(self) -> int:
        return self.threads or allowed_cores()
