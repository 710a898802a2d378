"""Runs the solver or a study in the background, one at a time."""

import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rte_maint.app.store.desk import Desk, require_sound
from rte_maint.app.store.judging import judge_in_force, judge_proposal
from rte_maint.app.store.proposal import Proposal
from rte_maint.app.store.snapshot import Snapshot
from rte_maint.app.studies import StudyPage, run_study
from rte_maint.errors import InputError
from rte_maint.instance.schedules import to_plan, to_schedule
from rte_maint.planning.idle_moves import without_idle_moves
from rte_maint.report.study import TITLES
from rte_maint.report.wording import figure
from rte_maint.result import Observer, Progress, Result
from rte_maint.run.solver import Solver
from rte_maint.run.supervisor import COMPILING
from rte_maint.study.runs import STUDY_SECONDS

PLAN_SECONDS = 60.0
PRICED_OPTIONS = "fewest_moves", "move_cost", "distance_cost"
"""Under these, a run makes no move for nothing."""
MOVE_OPTIONS = (*PRICED_OPTIONS, "max_moves")


class Task(Observer):
    """One piece of work, as the page shows it while it lasts."""

    def __init__(self, label: str, time_limit: float) -> None:
        self.label, self.time_limit = label, time_limit
        self.is_stopped, self.began, self.words = False, time.perf_counter(), ""

    def on_message(self, message: str, is_detail: bool) -> None:
        if message in COMPILING.values() and not self.words:
            self.words = "The first run on this computer prepares the solver, which takes a while."

    def should_stop(self) -> bool:
        return self.is_stopped

    def as_dict(self) -> dict[str, Any]:
        seconds = min(time.perf_counter() - self.began, self.time_limit)
        return {
            "label": self.label,
            "seconds": seconds,
            "limit": self.time_limit,
            "words": self.words,
        }


class _Planning(Task):
    """It also ends once the files no longer say what it is solving."""

    is_outdated: Callable[[], bool]

    def on_progress(self, progress: Progress) -> None:
        if progress.objective is not None:
            gap = "" if progress.gap is None else f", within {progress.gap:.1%} of the best"
            self.words = f"Valid plan found: risk {figure(progress.objective)}{gap}."

    def should_stop(self) -> bool:
        return self.is_stopped or self.is_outdated()


@dataclass(frozen=True)
class Outcome:
    """How the last task ended, unless with a proposal. It holds for one version of the files."""

    version: str
    words: str = ""
    failure: Result | None = None
    """A run that found no valid plan."""
    repairs_made: frozenset[int] = frozenset()
    """Places among its repairs."""
    key: float = field(default_factory=time.perf_counter)


class Runner:
    """`wake` is called when a task has ended."""

    def __init__(self, desk: Desk, solver: Solver, wake: Callable[[], None]) -> None:
        self._desk, self._solver, self._wake = desk, solver, wake
        self._thread: threading.Thread | None = None
        self.task: Task | None = None
        self.outcome: Outcome | None = None
        self.studies: dict[str, StudyPage] = {}
        """The last answer to each question."""
        self.options: Mapping[str, Any] = {"time_limit": PLAN_SECONDS, "fewest_moves": True}
        """Those of the last run, as `solve` takes them."""

    def plan(self, options: Mapping[str, Any] | None = None) -> None:
        """By default it makes the fewest moves, in as much time as the last run had."""
        self._require_ready()
        self.options = options or {"time_limit": self.options["time_limit"], "fewest_moves": True}
        label = "Planning" if self._desk.snapshot.in_force is None else "Re-planning"
        task, self.outcome = _Planning(label, self.options["time_limit"]), None
        self._start(task, lambda: self._plan(task))

    def plan_after_edit(self, options: Mapping[str, Any] | None = None) -> list[str]:
        """A run that is under way begins again by itself. Returns what to tell the planner."""
        if self.task is None:
            self.plan(options)
        elif not isinstance(self.task, _Planning):
            return ["A study is running, so choose Re-plan once it has ended."]
        return []

    def study(self, question: str) -> None:
        self._require_ready()
        snapshot, task = self._desk.snapshot, Task(TITLES[question], STUDY_SECONDS)
        if question == "moves" and snapshot.in_force is None:
            raise InputError("Moves are counted from a plan in force, so put one in force first.")

        def work() -> None:
            self.studies[question] = run_study(question, snapshot, self._desk.files, task)

        self._start(task, work)

    def stop(self, seconds: float = 0.0) -> None:
        """The task keeps its best result. It is waited for that long."""
        if (task := self.task) is not None:
            task.is_stopped = True
        if self._thread is not None:
            self._thread.join(seconds)

    def _require_ready(self) -> None:
        require_sound(self._desk.snapshot)
        if (task := self.task) is not None:
            raise InputError(f"The solver is busy ({task.label}). Stop it first, or wait.")

    def _start(self, task: Task, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except Exception as error:
                if not isinstance(error, InputError):
                    traceback.print_exc()
                self.outcome = Outcome(self._desk.snapshot.version, f"{task.label} failed: {error}")
            finally:
                self.task = None
                self._wake()

        self.task, self._thread = task, threading.Thread(target=run, daemon=True)
        self._thread.start()

    def _plan(self, task: _Planning) -> None:
        """Begins again whenever the files change, and waits while they have a fault."""
        desk = self._desk
        while not task.is_stopped:
            if (snapshot := desk.refresh()).fault:
                time.sleep(0.2)
                continue
            result = self._solve(snapshot, task)
            with desk.lock:
                if desk.refresh().version == snapshot.version or task.is_stopped:
                    self._conclude(snapshot, result)
                    return

    def _solve(self, snapshot: Snapshot, task: _Planning) -> Result:
        """It begins from any valid proposal, so an early stop does not replace that by a worse."""
        desk, instance, options = self._desk, snapshot.instance, dict(self.options)
        task.began, task.words = time.perf_counter(), ""
        task.is_outdated = lambda: desk.snapshot.version != snapshot.version
        if snapshot.in_force is None:
            options = {key: one for key, one in options.items() if key not in MOVE_OPTIONS}
        if (proposal := desk.proposal) is not None:
            judged = judge_proposal(snapshot, proposal)
            if judged.evaluation.is_valid:
                options["warm_start"] = to_schedule(instance, judged.starts)
        return self._solver.solve(instance, observer=task, **options)

    def _conclude(self, snapshot: Snapshot, result: Result) -> None:
        instance, version = snapshot.instance, snapshot.version
        if result.schedule is None:
            self.outcome = Outcome(version, failure=result)
            return
        if snapshot.in_force is not None and not any(map(self.options.get, PRICED_OPTIONS)):
            result = replace(result, schedule=without_idle_moves(instance, result.schedule))
        proposal = Proposal.of_run(instance, result, version)
        in_force = judge_in_force(snapshot)
        is_same = proposal.plan == to_plan(instance, to_schedule(instance, in_force.starts))
        if snapshot.in_force is None or not (is_same and in_force.evaluation.is_valid):
            self._desk.replace_proposal(proposal)
        elif self.options.get("fewest_moves"):
            words = "The plan in force needs no move. To look for a lower risk, use Options."
            self.outcome = Outcome(version, words)
        else:
            self.outcome = Outcome(version, "The solver found no better plan than that in force.")
