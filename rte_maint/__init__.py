"""A solver for RTE's grid maintenance planning problem (ROADEF/EURO 2020)."""

# ruff: noqa: E402
from typing import TYPE_CHECKING, Any

from rte_maint.host.system import require_posix

require_posix()

from rte_maint.errors import InputError, InputWarning
from rte_maint.formats.instance_file import read_instance
from rte_maint.formats.instance_writer import write_instance
from rte_maint.formats.model import Model
from rte_maint.formats.solution_file import read_solution, write_solution
from rte_maint.planning.explanation import Explanation, explain
from rte_maint.planning.replanning import replan
from rte_maint.problem.evaluation import Evaluation, evaluate
from rte_maint.problem.instance import Instance
from rte_maint.problem.schedules import schedule_from_dict, schedule_to_dict
from rte_maint.result import Observer, Result
from rte_maint.solve import solve

if TYPE_CHECKING:
    from rte_maint.milp.docplex_quantile import add_quantile_constraint

__all__ = [
    "Evaluation",
    "Explanation",
    "InputError",
    "InputWarning",
    "Instance",
    "Model",
    "Observer",
    "Result",
    "add_quantile_constraint",
    "evaluate",
    "explain",
    "read_instance",
    "read_solution",
    "replan",
    "schedule_from_dict",
    "schedule_to_dict",
    "solve",
    "write_instance",
    "write_solution",
]


def __getattr__(name: str) -> Any:
    """CPLEX and the package's metadata are slow to load, so they wait until they are wanted."""
    if name == "__version__":
        from importlib.metadata import version

        return version("rte-solve")
    if name == "add_quantile_constraint":
        from rte_maint.milp.docplex_quantile import add_quantile_constraint

        return add_quantile_constraint
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
