"""What a solver offers, and what it calls while it runs."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from rte_maint.basics.arrays import Floats
from rte_maint.errors import InputError
from rte_maint.milp.model.linear import LinearModel, Row


class UnavailableError(InputError):
    """The solver cannot be loaded, or its licence refuses the model."""


@dataclass(frozen=True)
class Settings:
    """What we ask of any solver."""

    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    parameters: Mapping[str, str] = field(default_factory=dict)
    """In the solver's own names. They win over ours."""
    needs_presolve: bool = True
    """False where the presolve of HiGHS, and the restarts that come with it, cost more than they
    save. The other solvers ignore it."""
    keeps_few_cuts: bool = False
    """For HiGHS too. Its cuts on big-M rows are dense, and slow every node."""
    needs_heuristics: bool = True
    """For HiGHS too. False where a search supplies the schedules."""

    @property
    def solver_seed(self) -> int:
        """Within the range that every solver takes."""
        return self.seed % 2_000_000_000


WITHOUT_PRESOLVE = Settings(needs_presolve=False)
"""For HiGHS, whose presolve takes far longer than its LP on a large model of moves."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a solver ended."""

    is_solved: bool
    """Whether the solver closed the gap or proved infeasibility, and was not cut short."""
    bound: float
    """Infinity if the model is infeasible."""
    values: Floats | None


class Callbacks:
    """The default is a plain model. Solvers call from one thread at a time."""

    has_lazy_rows = False
    has_cuts = False
    has_node_cuts = False
    """Whether cuts come below the root, even if there are none at it."""
    hears_nodes = False

    def lazy_rows(self, values: Floats) -> list[Row]:
        """Rows that an integer point violates. None means that it is accepted."""
        return []

    def wants_cuts(self, depth: int) -> bool:
        """Asked before each round of cuts, with the node's depth in the tree."""
        return False

    def cuts(self, values: Floats) -> list[Row]:
        """Valid rows that a point of the relaxation violates."""
        return []

    def take_solution(self) -> Floats | None:
        """A feasible point from elsewhere, each at most once."""
        return None

    def report_solution(self, values: Floats) -> None:
        """Hear of an integer point, whether or not lazy rows then reject it."""

    def report_bound(self, bound: float) -> None:
        """Hear of the solver's global bound."""

    def report_nodes(self, num_done: int, num_open: int) -> None:
        """Hear how far the tree has come."""

    def should_stop(self) -> bool:
        return False


class Backend(ABC):
    """An exception in a callback ends `solve`, and leaves it as that exception."""

    name: ClassVar[str]
    has_indicators: ClassVar[bool] = True
    unsafe_parameters: ClassVar[str]
    """A pattern for the names of cutoffs, tolerances and reductions that can void a proof."""

    @abstractmethod
    def __init__(self, model: LinearModel, settings: Settings) -> None:
        """Load the model. Raises `InputError` for a bad parameter."""

    @classmethod  # noqa: B027
    def check_licence(cls, num_rows: int, num_columns: int) -> None:
        """Raise `UnavailableError` if a model of this size would be refused."""

    @classmethod
    def voids_proof(cls, parameter: str) -> bool:
        return re.search(cls.unsafe_parameters, parameter) is not None

    @abstractmethod
    def solve(self, callbacks: Callbacks, seconds: float = math.inf) -> Outcome: ...

    @abstractmethod
    def write(self, path: str) -> None:
        """Export the model. The path ends in `.lp` or `.mps`."""


def bad_parameter(solver: str, name: str, value: str) -> InputError:
    return InputError(f"{solver} has no parameter {name!r} that takes the value {value!r}")
