"""A solver for RTE's grid maintenance planning problem (ROADEF/EURO 2020)."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rte_maint.errors import InputError as InputError
    from rte_maint.errors import InputWarning as InputWarning
    from rte_maint.formats.instance.instance_file import read_instance as read_instance
    from rte_maint.formats.instance.model import Model as Model
    from rte_maint.formats.instance.writer import write_instance as write_instance
    from rte_maint.formats.plan.solution_file import read_solution as read_solution
    from rte_maint.formats.plan.solution_file import write_solution as write_solution
    from rte_maint.instance.evaluation import Evaluation as Evaluation
    from rte_maint.instance.evaluation import evaluate as evaluate
    from rte_maint.instance.instance import Instance as Instance
    from rte_maint.instance.schedules import schedule_from_dict as schedule_from_dict
    from rte_maint.instance.schedules import schedule_to_dict as schedule_to_dict
    from rte_maint.milp.user_model.constraint import (
        add_quantile_constraint as add_quantile_constraint,
    )
    from rte_maint.planning.explanation import Explanation as Explanation
    from rte_maint.planning.explanation import explain as explain
    from rte_maint.planning.replanning import replan as replan
    from rte_maint.result import Observer as Observer
    from rte_maint.result import Result as Result
    from rte_maint.run.solver import Solver as Solver
    from rte_maint.run.solver import solve as solve
    from rte_maint.study.capacity import study_capacity as study_capacity
    from rte_maint.study.confidence import study_confidence as study_confidence
    from rte_maint.study.fronts import study_moves as study_moves
    from rte_maint.study.fronts import study_tradeoff as study_tradeoff
    from rte_maint.study.runs import Study as Study

_HOMES = {
    "Evaluation": "instance.evaluation",
    "Explanation": "planning.explanation",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "instance.instance",
    "Model": "formats.instance.model",
    "Observer": "result",
    "Result": "result",
    "Solver": "run.solver",
    "Study": "study.runs",
    "add_quantile_constraint": "milp.user_model.constraint",
    "evaluate": "instance.evaluation",
    "explain": "planning.explanation",
    "read_instance": "formats.instance.instance_file",
    "read_solution": "formats.plan.solution_file",
    "replan": "planning.replanning",
    "schedule_from_dict": "instance.schedules",
    "schedule_to_dict": "instance.schedules",
    "solve": "run.solver",
    "study_capacity": "study.capacity",
    "study_confidence": "study.confidence",
    "study_moves": "study.fronts",
    "study_tradeoff": "study.fronts",
    "write_instance": "formats.instance.writer",
    "write_solution": "formats.plan.solution_file",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Each name is imported when it is first wanted, so that a process loads only what it uses."""
    if name == "__version__":
        from importlib.metadata import version

        return version("rte-solve")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
