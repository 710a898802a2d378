"""Writes a method's model to a file."""

import tempfile
from dataclasses import replace
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.atomic import describe_write_error, write_atomically
from rte_maint.milp.backends.interface import Backend, Settings
from rte_maint.milp.claims import Claims
from rte_maint.milp.formulation import Recipe, formulate
from rte_maint.milp.master import Master
from rte_maint.milp.scaling import Scaling
from rte_maint.options import Options
from rte_maint.problem.instance import Bools
from rte_maint.state.board import Board


def write_model(
    kind: type[Backend], board: Board, options: Options, recipe: Recipe, allowed: Bools
) -> None:
    """It has every start and every number of the instance, unlike the model that is solved."""
    assert options.write_model is not None
    path = Path(options.write_model)
    master = Master(board.instance, allowed, Scaling.for_writing(board.instance, allowed))
    whole = replace(recipe, defers_subsets=False)
    formulate(master, Claims(board), options, whole, kind.has_indicators)
    backend = kind(master.builder.build(), Settings())
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"model{path.suffix.lower()}")
            backend.write(str(draft))
            write_atomically(path, draft.read_bytes())
    except OSError as error:
        raise InputError(describe_write_error(path, error)) from None
    if master.scaling.factor != 1:
        board.log(f"{path} has the risks and the objective times {master.scaling.factor:.17g}")
