"""A stand-in for the solver and the clock, so that a study of any length takes a moment."""

import itertools
import threading

import numpy as np

from rte_maint import Observer, Result
from rte_maint.board import Board
from rte_maint.instance.evaluation import evaluate_starts
from rte_maint.instance.schedules import to_schedule, to_starts
from rte_maint.options import Options
from rte_maint.search.strategy import search
from rte_maint.study import runs


class Machine(Observer):
    """Each run takes all its time, and finds the optimum without proving it.

    A run that has no more than `startup` seconds gives back what it started from. So do the runs
    from number `stops_at` on, which are interrupted, and those in `failing`. The runs in `unlucky`
    search, but find nothing better. With `iterations`, the real search replaces enumeration.
    """

    def __init__(
        self, monkeypatch, startup=1.0, stops_at=np.inf, failing=(), unlucky=(), iterations=None
    ):
        self.startup, self.stops_at, self.iterations = startup, stops_at, iterations
        self.failing, self.unlucky = failing, unlucky
        self.now, self.instances, self._lock = 0.0, [], threading.Lock()
        monkeypatch.setattr(runs, "Solver", lambda: self)
        monkeypatch.setattr(runs, "time", self)

    def close(self):
        pass

    def perf_counter(self):
        with self._lock:
            self.now += 1e-4  # No two readings of a real clock are the same.
            return self.now

    def should_stop(self):
        return len(self.instances) > self.stops_at

    def solve(self, instance, observer, warm_start=None, **keywords):
        options, problem = Options(**keywords), instance.problem
        seconds, number, reason = options.time_limit, options.seed, "time_limit"
        board = Board(problem, terms=options.move_terms)
        start = problem.baseline if warm_start is None else to_starts(instance, warm_start)
        if start is not None:
            board.offer(start)
        if number >= self.stops_at or number in self.failing:
            seconds, reason = 0.1, "error" if number in self.failing else "interrupted"
        elif seconds > self.startup:
            board.statistics |= {"moves": 1, "first_valid_seconds": self.startup * (start is None)}
            if options.first_valid:
                seconds, reason = self.startup, "first_valid"
            if self.iterations:
                search(board, Options(iterations=self.iterations, threads=1, seed=number))
            elif number not in self.unlucky:
                for starts in itertools.product(*map(range, problem.num_starts)):
                    board.offer(starts)
        with self._lock:
            self.instances.append(instance)
            self.now += seconds / (2 if options.method == "search" else 1)  # Halves run in pairs.
        best = board.best
        return Result(
            status="feasible" if best else "unknown",
            stop_reason=reason,
            objective=best and best.score.objective,
            total=best and best.objective,
            schedule=best and to_schedule(instance, best.starts),
            evaluation=best and evaluate_starts(instance, best.starts),
            moved=best and best.num_moves,
            errors=("the search process failed",) * (reason == "error"),
            statistics=board.statistics,
            seconds=seconds,
            method=options.method,
            seed=number,
            threads=1,
        )
