"""What all studies share: their runs within one time limit, and the form of their answer."""

import math
import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from rte_maint.basics.arrays import Ints
from rte_maint.formats.instance.instance_file import read_instance
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.planning.conditions import move_prices
from rte_maint.result import Observer, Progress, Result
from rte_maint.run.solver import Solver
from rte_maint.study.shortfall import Cause, Shortfall

STUDY_SECONDS = 120.0
CLOSING_SHARE = 0.02
"""Of the time, for the answer and its files."""
SHORTEST_RUN = 2.5
"""Seconds. In less, a search hardly gets past measuring its temperatures."""
FIRST_VALID_FACTOR = 1.5
"""A run gets at least this many times what the first one took to find a valid plan."""
POLL_SECONDS = 0.1

Source = Instance | str | os.PathLike[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """The answer to one question.

    Attributes
    ----------
    question : str
        `confidence`, `tradeoff`, `capacity` or `moves`.
    answer : str
        The answer, in a few sentences. If the study was cut short, the first one says so.
    status : str
        `answered`, `too_few_scenarios`, or a run's `infeasible` or `unknown` if no plan was found.
    figures : dict
        The question's own part of the JSON.
    schedules : dict of str to ndarray
        The plans, by a short name. The `output` of a point or of a resource is that name.
    notes : tuple of str
        What the answer assumes, and what it leaves out.
    missing : tuple of str
        What the study was cut short of. It is empty if the study is complete.
    suggested_time_limit : float or None
        The `time_limit` that would complete it.
    settings : dict
        The `alpha`, `quantile`, `move_cost` and `distance_cost` under which it holds.
    is_interrupted : bool
        Whether it was stopped before its time.
    seconds : float
        How long it took.
    """

    question: str
    answer: str
    status: str = "answered"
    figures: dict[str, Any] = field(default_factory=dict)
    schedules: dict[str, Ints] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    suggested_time_limit: float | None = None
    settings: dict[str, float] = field(default_factory=dict, repr=False)
    is_interrupted: bool = False
    seconds: float = 0.0

    def __str__(self) -> str:
        return self.answer

    def as_dict(self) -> dict[str, Any]:
        """The content of `rte-study --json`."""
        keys = "question", "answer", "status", "is_interrupted", "seconds", "suggested_time_limit"
        return {
            **{key: getattr(self, key) for key in keys},
            "notes": list(self.notes),
            "missing": list(self.missing),
            **self.settings,
            **self.figures,
        }


def is_complete(result: Result) -> bool:
    """Whether a run did enough for a study to draw on it.

    One that is stopped, or whose time ends before its search begins, still returns its warm start.
    """
    if result.status in ("optimal", "infeasible"):
        return True
    if result.schedule is None or result.stop_reason in ("interrupted", "error", "first_valid"):
        return False
    has_searched = bool(result.statistics.get("moves")) and result.seconds >= SHORTEST_RUN / 2
    return has_searched or result.stop_reason != "time_limit"


class Runs(Observer):
    """Keeps a study's clock. After a stop or Ctrl-C, its runs end and no more begin.

    `spent` is the part of `time_limit` that went before this, as on reading.
    """

    def __init__(
        self,
        source: Source,
        time_limit: float,
        seed: int,
        threads: int | None,
        observer: Observer | None,
        move_cost: float = 0.0,
        distance_cost: float = 0.0,
        spent: float = 0.0,
    ) -> None:
        self.num_threads = Options(time_limit=time_limit, seed=seed, threads=threads).num_threads
        self._began, self._time_limit = time.perf_counter() - spent, time_limit
        self._observer, self._stop = observer or Observer(), threading.Event()
        self.seed, self._num_runs, self._solver = seed, 0, Solver()
        self.instance = source if isinstance(source, Instance) else read_instance(source)
        self.terms = move_prices(self.instance, move_cost, distance_cost)
        self.has_prices = bool(self.instance.deferral_prices or move_cost or distance_cost)
        self.shortest = SHORTEST_RUN
        """The least that is worth giving a run. It grows if runs turn out to need more."""
        self.has_failed = False
        self._seconds_in_runs = 0.0
        self._longest_in_vain = 0.0
        """The most seconds that are known to be too few for a run."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.close()

    @property
    def left(self) -> float:
        self._listen()
        return 0.0 if self.should_stop() else (1 - CLOSING_SHARE) * self._time_limit - self._spent

    def has_time(self, num_runs: int = 1) -> bool:
        """The last run may be shorter than is usual, as many end early."""
        return self.left > (num_runs - 0.5) * self.shortest

    def should_stop(self) -> bool:
        return self._stop.is_set()

    @contextmanager
    def until_ctrl_c(self) -> Iterator[None]:
        """Ctrl-C skips the rest of the block, and the study answers with what it has."""
        try:
            yield
        except KeyboardInterrupt:
            self._stop.set()

    def allot(self, seconds: float) -> float:
        """That long, but enough to be worth a run, and no more than is left."""
        return min(self.left, max(self.shortest, seconds))

    def first(self, instance: Instance, share: float, label: str, **options: Any) -> Result:
        """The run on which all others build. It goes on if its share of the time is too little."""
        result = self.solve(instance, self.allot(share * self.left), label, **options)
        if result.status == "unknown" and (left := self.left) > 0:
            result = self.solve(instance, left, label, **options, first_valid=True)
        first_valid = result.statistics.get("first_valid_seconds", 0)
        self.shortest = max(self.shortest, FIRST_VALID_FACTOR * first_valid)
        self._longest_in_vain = max(self._longest_in_vain, first_valid)
        if result.schedule is not None and not is_complete(result) and self.has_time():
            seconds = self.allot(share * self.left)
            result = self.solve(instance, seconds, label, **options, warm_start=result.schedule)
        return result

    def solve(self, instance: Instance, seconds: float, label: str, **options: Any) -> Result:
        [result] = self.solve_all([(instance, options)], seconds)
        found = "no plan" if result.total is None else f"{result.total:.10g}"
        self.say(f"{label}: {found}" + " (cut short)" * (not is_complete(result)))
        return result

    def solve_all(
        self, jobs: Sequence[tuple[Instance, dict[str, Any]]], seconds: float
    ) -> list[Result]:
        """Side by side, each with its share of the cores and a seed of its own."""
        seconds = max(seconds, POLL_SECONDS)  # A stop may have come since it was worked out.
        shared = {"time_limit": seconds, "threads": max(1, self.num_threads // len(jobs))}
        shared |= {"move_cost": self.terms.move_cost, "distance_cost": self.terms.distance_cost}
        began = self._spent
        with ThreadPoolExecutor(len(jobs)) as executor:
            futures = [
                executor.submit(
                    self._solver.solve, instance, observer=self, seed=seed, **shared, **options
                )
                for seed, (instance, options) in enumerate(jobs, self.seed + self._num_runs)
            ]
            self._num_runs += len(jobs)
            while not all(future.done() for future in futures):
                try:
                    wait(futures, POLL_SECONDS)
                    self._tick()
                except KeyboardInterrupt:
                    self._stop.set()
                except BaseException:
                    self._stop.set()
                    raise
        results = [future.result() for future in futures]
        self._seconds_in_runs += self._spent - began
        self._learn_from(results, seconds)
        return results

    def say(self, message: str) -> None:
        self._observer.on_message(message, False)

    def answer(
        self,
        question: str,
        answer: str,
        notes: Sequence[str] = (),
        *,
        missing: Sequence[str],
        length: float,
        **fields: Any,
    ) -> Study:
        """`length` is the time that the whole study takes, in units of its shortest run."""
        if missing:
            shortfall = self._shortfall(missing, length, has_plan="schedules" in fields)
            answer = f"{shortfall} {answer}"
            fields |= {"missing": shortfall.missing, "suggested_time_limit": shortfall.time_limit}
        stopped = ["It was interrupted, so this is what was done by then."] * self.should_stop()
        return Study(
            question=question,
            answer=answer,
            notes=(*stopped, *notes),
            settings={
                "alpha": self.instance.year.alpha,
                "quantile": self.instance.year.quantile,
                "move_cost": self.terms.move_cost,
                "distance_cost": self.terms.distance_cost,
            },
            is_interrupted=self.should_stop(),
            seconds=round(self._spent, 3),
            **fields,
        )

    def without_plan(
        self, question: str, result: Result, length: float, figures: dict[str, Any]
    ) -> Study:
        if result.status == "infeasible":
            answer, missing = "No schedule is valid, so there is nothing to study.", []
        else:
            answer, missing = "Without one there is nothing to study.", ["a valid plan"]
        notes = [f"In conflict: {line}" for line in result.conflict]
        notes += [f"To repair it: {repair}" for repair in result.repairs]
        fields = {"status": result.status, "figures": figures | {"repair_text": result.repair_text}}
        return self.answer(question, answer, notes, missing=missing, length=length, **fields)

    @property
    def _spent(self) -> float:
        return time.perf_counter() - self._began

    def _learn_from(self, results: Sequence[Result], seconds: float) -> None:
        for error in (error for result in results for error in result.errors):
            self._observer.on_message(f"error: {error}", False)
        cut_short = [result for result in results if not is_complete(result)]
        if any(result.errors for result in cut_short):
            self.has_failed = True
        elif any(result.stop_reason == "time_limit" for result in cut_short):
            self._longest_in_vain = max(self._longest_in_vain, seconds)
            # It doubles at most, as a long run may have spent its time compiling for the others.
            self.shortest = max(self.shortest, 2 * min(seconds, self.shortest))

    def _shortfall(self, missing: Sequence[str], length: float, has_plan: bool) -> Shortfall:
        cause: Cause = "had a run that failed" if self.has_failed else "ran out of time"
        outside_runs = self._spent - self._seconds_in_runs
        needed = outside_runs + length * max(self.shortest, 2 * self._longest_in_vain)
        cause = "was interrupted" if self.should_stop() else cause
        return Shortfall(cause, tuple(missing), self._time_limit, needed, has_plan)

    def _tick(self) -> None:
        self._observer.on_progress(Progress(self._spent, None, None, None))
        self._listen()

    def _listen(self) -> None:
        if self._observer.should_stop():
            self._stop.set()


def charge_of(result: Result) -> float:
    """The prices of its moves, and of what it puts off."""
    return total_of(result) - (result.objective or 0.0)


def total_of(result: Result) -> float:
    return math.inf if result.total is None else result.total


def percent(value: float, base: float) -> str:
    """The size of a value against a base, for a sentence."""
    return f"{abs(value / base):.2%}" if base else f"{abs(value):.6g}"
