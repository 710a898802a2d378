"""Checks the bounds on starts. A MILP has no column for the starts outside them."""

from collections.abc import Iterable, Mapping

import numpy as np

from rte_maint.basics.arrays import Bools
from rte_maint.problem.constraints import Span, StartWindow
from rte_maint.problem.problem import Problem


def missed(problem: Problem, spans: Mapping[int, Span]) -> list[StartWindow]:
    """The windows outside which their intervention is placed."""
    return [
        window
        for window in problem.windows
        if window.intervention in spans and window.distance(spans[window.intervention])
    ]


def window_options(problem: Problem, windows: Iterable[StartWindow]) -> Bools:
    """(options,): those within all these windows."""
    is_within = np.ones(problem.num_options, dtype=bool)
    for window in windows:
        index = window.intervention
        is_within[problem.own_options(index)] &= window.distance(problem.spans(index)) == 0
    return is_within
