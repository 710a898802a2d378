"""`python -m rte_maint.precompile` fills the cache of kernels, so that no later run waits."""

import math

import numpy as np
import orjson

from rte_maint.bound.ascent import Ascent, Part
from rte_maint.bound.by_period.cuts import PeriodCuts
from rte_maint.bound.by_period.splits import split_periods
from rte_maint.bound.kept_sets.cuts import KeptSets
from rte_maint.bound.relaxation import Relaxation
from rte_maint.bound.spectral import division as plans
from rte_maint.bound.trimmed_cuts import TrimmedCuts
from rte_maint.formats.files.source import Source
from rte_maint.formats.instance.instance_file import SCANNER_BYTES, parse_year
from rte_maint.grid.network import Asset, Network, Unit
from rte_maint.grid.operation import Operation
from rte_maint.grid_search.annealing import load_kernels as load_grid_kernels
from rte_maint.instance.making import make_instance
from rte_maint.problem.moves import FREE_MOVES
from rte_maint.quantile.box import separate_box
from rte_maint.search.annealing.annealer import load_kernels


def main() -> None:
    job = {
        "tmax": 1,
        "Delta": [2, 1],
        "workload": {},
        "risk": {t: {"1": [0, 0, 8, 9, 9]} for t in "12"},
    }
    sample = {"T": 2, "Scenarios_number": [5, 5], "Quantile": 0.8, "Alpha": 0.5}
    sample |= {"Resources": {}, "Seasons": {}, "Exclusions": {}, "Interventions": {"I": job}}
    problem = make_instance(
        parse_year(Source(iter([orjson.dumps(sample)]), SCANNER_BYTES + 1))
    ).problem
    allowed = np.ones(1, dtype=bool)
    relaxation, prices = Relaxation(problem, allowed, FREE_MOVES), np.zeros(problem.num_risk_lists)
    division = plans.Division(problem, allowed, np.ones(len(prices)), prices)
    parts: list[Part] = [
        TrimmedCuts(problem, allowed),
        PeriodCuts(problem, split_periods(problem, allowed, prices), prices),
        KeptSets(problem, allowed, np.ones(len(prices)), prices, math.inf),
        *division.parts(division.intervals(2)),
    ]
    for part in parts:
        ascent = Ascent(relaxation, [part], plans.PACING, np.zeros(0), lambda: math.inf)
        next(bound for bound in ascent.steps() if bound is not None)
    separate_box(np.ones(1), np.ones(1), 1)
    load_kernels()
    load_grid_kernels()
    _stress_a_grid()


def _stress_a_grid() -> None:
    assets = tuple(Asset(str(branch), "", (branch,), "") for branch in range(2))
    network = Network(
        bus_names=("A", "B"),
        ends=np.array([[0, 1], [0, 1]]),
        susceptance=np.ones(2),
        shift=np.zeros(2),
        rating=np.ones(2),
        assets=assets,
        units=(Unit("G", "", 0, False, 0.0, 1.0),),
        other_power=np.zeros(2),
    )
    Operation(network).worst_losses((), 0, 1)


if __name__ == "__main__":
    main()
