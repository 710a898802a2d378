"""What all studies share: their runs within one time limit, and the form of their answer."""

import os
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

from rte_maint.basics.arrays import Ints
from rte_maint.formats.instance.instance_file import read_instance
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.planning.conditions import move_prices
from rte_maint.result import Observer, Progress, Result
from rte_maint.run.solver import solve

STUDY_SECONDS = 120.0
CLOSING_SHARE = 0.02
"""Of the time, for the answer and its files."""
SHORTEST_RUN = 2.5
"""Seconds. A run's processes take a good part of one to start."""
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
        The answer, in a sentence or two.
    status : str
        `answered`, `too_few_scenarios`, or a run's `infeasible` or `unknown` if no plan was found.
    figures : dict
        The question's own part of the JSON.
    schedules : dict of str to ndarray
        The plans, by a short name. A point's `output` is that name.
    notes : tuple of str
        What the answer assumes, and what it leaves out.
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
    is_interrupted: bool = False
    seconds: float = 0.0

    def __str__(self) -> str:
        return self.answer

    def as_dict(self) -> dict[str, Any]:
        """The content of `rte-study --json`."""
        keys = "question", "answer", "status", "is_interrupted", "seconds"
        return {
            **{key: getattr(self, key) for key in keys},
            "notes": list(self.notes),
            **self.figures,
        }


class Runs(Observer):
    """Keeps a study's clock. After a stop or Ctrl-C, its runs end and no more begin."""

    def __init__(
        self,
        source: Source,
        time_limit: float,
        seed: int,
        threads: int | None,
        observer: Observer | None,
        move_cost: float = 0.0,
        distance_cost: float = 0.0,
    ) -> None:
        self.num_threads = Options(time_limit=time_limit, seed=seed, threads=threads).num_threads
        self._began, self.seconds = time.monotonic(), (1 - CLOSING_SHARE) * time_limit
        self._observer, self._stop = observer or Observer(), threading.Event()
        self.seed, self._num_runs = seed, 0
        self.instance = source if isinstance(source, Instance) else read_instance(source)
        self.terms = move_prices(self.instance, move_cost, distance_cost)
        self.shortest = SHORTEST_RUN
        """The least that is worth giving a run. It follows how long valid plans take to come."""

    @property
    def left(self) -> float:
        self._listen()
        return 0.0 if self.should_stop() else self._began + self.seconds - time.monotonic()

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def allot(self, seconds: float) -> float:
        """That long, but enough to be worth a run, and no more than is left."""
        return min(self.left, max(self.shortest, seconds))

    def first(self, instance: Instance, share: float, label: str, **options: Any) -> Result:
        """The run on which all others build. It goes on if its share of the time finds no plan."""
        result = self.solve(instance, self.allot(share * self.left), label, **options)
        if result.status == "unknown" and (left := self.left) > 0:
            result = self.solve(instance, left, label, **options, first_valid=True)
        self.shortest = max(self.shortest, 2 * result.statistics.get("first_valid_seconds", 0))
        return result

    def solve(self, instance: Instance, seconds: float, label: str, **options: Any) -> Result:
        [result] = self.solve_all([(instance, options)], seconds)
        found = "no plan" if result.total is None else f"{result.total:.10g}"
        self.say(f"{label}: {found}")
        return result

    def solve_all(
        self, jobs: Sequence[tuple[Instance, dict[str, Any]]], seconds: float
    ) -> list[Result]:
        """Side by side, each with its share of the cores and a seed of its own."""
        seconds = max(seconds, POLL_SECONDS)  # A stop may have come since it was worked out.
        shared = {"time_limit": seconds, "threads": max(1, self.num_threads // len(jobs))}
        shared |= {"move_cost": self.terms.move_cost, "distance_cost": self.terms.distance_cost}
        with ThreadPoolExecutor(len(jobs)) as executor:
            futures = [
                executor.submit(solve, instance, observer=self, seed=seed, **shared, **options)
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
        for error in (error for result in results for error in result.errors):
            self._observer.on_message(f"error: {error}", False)
        return results

    def say(self, message: str) -> None:
        self._observer.on_message(message, False)

    def answer(self, question: str, answer: str, notes: Sequence[str] = (), **fields: Any) -> Study:
        stopped = ["It was interrupted, so this is what was done by then."] * self.should_stop()
        return Study(
            question=question,
            answer=answer,
            notes=(*stopped, *notes),
            is_interrupted=self.should_stop(),
            seconds=round(time.monotonic() - self._began, 3),
            **fields,
        )

    def without_plan(self, question: str, result: Result, figures: dict[str, Any]) -> Study:
        if result.status == "infeasible":
            answer = "No schedule is valid, so there is nothing to study."
        else:
            answer = "No valid schedule was found in the time, so there is nothing to study."
        notes = [f"In conflict: {line}" for line in result.conflict]
        notes += [f"To repair it: {repair}" for repair in result.repairs]
        figures = figures | {"repair_text": result.repair_text}
        return self.answer(question, answer, notes, status=result.status, figures=figures)

    def _tick(self) -> None:
        self._observer.on_progress(Progress(time.monotonic() - self._began, None, None, None))
        self._listen()

    def _listen(self) -> None:
        if self._observer.should_stop():
            self._stop.set()


def percent(value: float, base: float) -> str:
    """The size of a value against a base, for a sentence."""
    return f"{abs(value / base):.2%}" if base else f"{abs(value):.6g}"
