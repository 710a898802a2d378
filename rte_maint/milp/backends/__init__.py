"""One thin adapter per solver. Each is imported only when it is used."""

import importlib

from rte_maint.milp.backends.interface import Backend, UnavailableError

_CLASSES = {"cplex": "CplexBackend", "scip": "ScipBackend", "highs": "HighsBackend"}


def backend_class(name: str) -> type[Backend]:
    try:
        module = importlib.import_module(f"{__name__}.{name}")
    except ImportError as error:
        raise UnavailableError(f"the solver {name} cannot be loaded ({error})") from None
    return getattr(module, _CLASSES[name])
