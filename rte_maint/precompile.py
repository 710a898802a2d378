"""`python -m rte_maint.precompile` fills the cache of kernels, so that no later run waits."""

import numpy as np
import orjson

from rte_maint.bound.cut_ascent import CutAscent
from rte_maint.bound.dual import Dual
from rte_maint.bound.period_ascent import PeriodAscent
from rte_maint.bound.splits import split_periods
from rte_maint.formats.instance_file import SCANNER_BYTES, parse_instance
from rte_maint.formats.source import Source
from rte_maint.quantile.box import separate_box
from rte_maint.search.annealer import load_kernels

_SAMPLE = {
    "T": 1,
    "Scenarios_number": [2],
    "Quantile": 1,
    "Alpha": 0.5,
    "Resources": {},
    "Seasons": {},
    "Exclusions": {},
    "Interventions": {"I": {"tmax": 1, "Delta": [1], "workload": {}, "risk": {"1": {"1": [0, 1]}}}},
}


def main() -> None:
    instance = parse_instance(Source(iter([orjson.dumps(_SAMPLE)]), SCANNER_BYTES + 1))
    allowed = np.ones(1, dtype=bool)
    dual = Dual(instance, allowed)
    linear = CutAscent(dual)
    next(linear.rounds())
    next(PeriodAscent(dual, split_periods(instance, allowed, 1), linear.prices, True).rounds())
    separate_box(np.ones(1), np.ones(1), 1)
    load_kernels()


if __name__ == "__main__":
    main()
