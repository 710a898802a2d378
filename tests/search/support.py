"""Helpers that the search's tests share."""

import numpy as np

from rte_maint.problem.narrowing import Costs
from rte_maint.search.preparation import set_up
from rte_maint.search.watching import Watch


def prepared(instance, is_smoothed=None, watches_all=False):
    allowed = instance.option_start >= 0
    watch = Watch(instance, allowed)
    if watches_all:
        watch.num_stormy = instance.num_scenarios
    return set_up(Costs.of(instance, allowed), watch, [np.random.default_rng(0)], is_smoothed)
