"""Times how long a method takes to hand its model to CPLEX. Building needs no licence.

python scripts/measure.py python scripts/measure_loading.py INSTANCE cgen+subs
"""

import sys
import time
from unittest import mock

from rte_maint import read_instance
from rte_maint.board import Board
from rte_maint.milp.backends.cplex import CplexBackend
from rte_maint.options import Options
from rte_maint.run.prover import settle


def main(path: str, method: str) -> None:
    board, began = Board(read_instance(path).problem), time.perf_counter()

    def report(*_: object) -> None:
        print(f"built and loaded in {time.perf_counter() - began:.1f} s")
        sys.exit()

    with mock.patch.multiple(CplexBackend, check_licence=mock.DEFAULT, solve=report):
        settle(board, Options(method=method, solver="cplex"), None)


if __name__ == "__main__":
    main(*sys.argv[1:])
