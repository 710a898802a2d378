"""Runs a method in worker processes, and keeps the deadline, the best schedule and the bound."""

import math
import queue
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Self

from numpy.typing import ArrayLike

from rte_maint.auto.cores import Share, share_cores, share_while_compiling
from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError
from rte_maint.host.signals import passing_on_suspension
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import to_pins, to_starts
from rte_maint.options import DEFAULT_SECONDS, PAPER_METHODS, Options
from rte_maint.presolve.reduction import Reduction, presolve
from rte_maint.problem.demands import InfeasibleSet
from rte_maint.problem.pinning import (
    allowed_options,
    count_forced_moves,
    is_plainly_infeasible,
    pinned_options,
    starting_schedule,
)
from rte_maint.result import Observer, Result
from rte_maint.run import messages
from rte_maint.run.messages import USUAL_SOURCES, Assignment
from rte_maint.run.pool import Pool
from rte_maint.run.process import Inbox, WorkerProcess
from rte_maint.run.spawning import PROVER, SEARCH
from rte_maint.run.state import RunState

TICK_SECONDS = 0.05
PRESOLVE_SHARE = 0.1
"""Of the time that is left. The presolve is cut short past it."""
CLOSING_SECONDS = 0.2
"""Kept back from the time limit, for ending the workers and writing the output."""
REPORTING_SECONDS = 0.1
"""Workers aim to finish this much earlier still."""
EARLY_SECONDS = 0.05
"""Solvers keep their own clocks, so one that ends this close to its limit has run out of time."""
COOLING_SECONDS = 0.25
"""What an interrupted search has to finish its round."""
COMPILING = {
    SEARCH: "compiling: the search's kernels, which later runs take from a cache",
    PROVER: "compiling: the bounds' kernels, which later runs take from a cache",
}


class Run:
    """It takes its workers on entry, so that new ones load while the instance is read."""

    def __init__(self, pool: Pool, options: Options, observer: Observer, started: float) -> None:
        self._pool, self._options, self._observer, self._started = pool, options, observer, started
        self.closing_seconds = CLOSING_SECONDS
        """Kept back from the time limit, up to a tenth of it."""
        self._inbox = Inbox()
        self._workers: dict[str, WorkerProcess] = {}
        self._share: Share | None = None
        self._is_over, self._is_proving = False, True
        self._compiling: set[str] = set()
        self._last_ending = "finished"
        """Why the worker that ended last did so."""
        self._workers_deadline = math.inf

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(passing_on_suspension(self._set_suspended))
            stack.callback(self._release_all)
            if self._options.method not in PAPER_METHODS:
                self._workers[SEARCH] = self._pool.take(SEARCH)
            if self._options.method != "search":
                self._workers[PROVER] = self._pool.take(PROVER)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def time_limit(self, instance: Instance | None = None) -> float:
        return (
            self._options.time_limit or (instance and instance.year.time_limit) or DEFAULT_SECONDS
        )

    def deadline(self, instance: Instance | None = None) -> float:
        seconds = self.time_limit(instance)
        return self._started + seconds - min(self.closing_seconds, seconds / 10)

    def solve(
        self, instance: Instance, warm_start: ArrayLike | None, fixed: ArrayLike | None
    ) -> Result:
        options, deadline = self._options, self.deadline(instance)
        problem, terms = instance.problem, options.move_terms
        terms.check_baseline(problem.baseline is not None)
        if problem.grid is not None and options.method in PAPER_METHODS:
            raise InputError(
                f"the method {options.method} needs risks that add up, and on a grid they do "
                "not: use auto or search, or let write_instance give each outage's own lists"
            )
        warm_starts = None if warm_start is None else to_starts(instance, warm_start)
        pins = None if fixed is None else to_pins(instance, fixed)
        allowed, pinned = allowed_options(problem, pins, terms), pinned_options(problem, pins)
        start = starting_schedule(problem, warm_starts, pins)
        state = RunState(instance, options, allowed, self._observer, self._started, pins)
        if start is not None:
            state.offer(start, "baseline" if warm_start is None else "warm start")
        in_force = None if warm_start is None else starting_schedule(problem, None, pins)
        if in_force is not None and state.offer(in_force, "baseline"):
            start = in_force
        if is_plainly_infeasible(problem, allowed, terms):
            state.prove(math.inf)
            self._keep_only_prover()
        self._workers_deadline = deadline - REPORTING_SECONDS
        reduction = self._presolve(state, (start, in_force), deadline)
        self._assignment = Assignment(
            problem, options, reduction, pinned, start, self._workers_deadline
        )
        for worker in self._workers.values():
            self._assign(worker)
        sent = time.perf_counter()

        while (reason := self._stop_reason(state, deadline)) is None:
            self._share_cores(state, time.perf_counter() - sent)
            for worker in self._workers.values():
                worker.renew_pause()
            wait = min(TICK_SECONDS, max(0.0, deadline - time.perf_counter()))
            with suppress(queue.Empty):
                self._handle(state, *self._inbox.get(timeout=wait))
            self._observer.on_progress(state.progress())
        for _ in range(self._inbox.qsize()):
            self._handle(state, *self._inbox.get())
        if reason == "interrupted":
            self._let_search_cool(state)
        return state.result(warm_start, reason)

    def empty_result(self) -> Result:
        """Of a run that ended before it had an instance."""
        options, seconds = self._options, round(time.perf_counter() - self._started, 3)
        return Result(
            status="unknown",
            stop_reason="interrupted"
            if self._observer.should_stop()
            else "time_limit_while_reading",
            seconds=seconds,
            method=options.method,
            seed=options.seed,
            threads=options.num_threads,
        )

    def _stop_reason(self, state: RunState, deadline: float) -> str | None:
        if goal := state.met_goal:
            return goal
        if self._observer.should_stop():
            return "interrupted"
        is_idle = self._last_ending == "error" and not (SEARCH in self._workers or self._is_proving)
        if self._is_over or is_idle or not self._workers:
            return self._last_ending
        return "time_limit" if time.perf_counter() >= deadline else None

    def _let_search_cool(self, state: RunState) -> None:
        """A round is of use only at its end, so the search gets all cores to reach that now."""
        is_annealing = SEARCH in self._workers and "moves" in state.board.statistics
        if not is_annealing or self._options.iterations is not None:
            return
        if PROVER in self._workers:
            self._release(PROVER)
        until = min(time.perf_counter() + COOLING_SECONDS, self._workers_deadline)
        self._workers[SEARCH].send(messages.SearchThreads(self._options.num_threads))
        self._workers[SEARCH].send(messages.Stop(until))
        while (
            SEARCH in self._workers
            and (wait := until + REPORTING_SECONDS - time.perf_counter()) > 0
        ):
            with suppress(queue.Empty):
                self._handle(state, *self._inbox.get(timeout=wait))

    def _presolve(
        self, state: RunState, given: Iterable[Ints | None], deadline: float
    ) -> Reduction:
        """A model that is written out has every start."""
        board, options = state.board, self._options
        is_settled = state.met_goal or board.is_infeasible
        if not options.presolve or options.write_model is not None or is_settled:
            return Reduction(board.allowed)
        due = time.perf_counter() + PRESOLVE_SHARE * (deadline - time.perf_counter())
        reduction = presolve(
            board.problem, board.allowed, board.terms, given, lambda: time.perf_counter() > due
        )
        state.prove_moves(count_forced_moves(board.problem, reduction.allowed))
        words = f"presolve: {reduction.allowed.sum()} of {board.allowed.sum()} starts are left"
        self._observer.on_message(words, True)
        return reduction

    def _assign(self, worker: WorkerProcess) -> None:
        assignment, problem = self._assignment, self._assignment.problem
        if worker.role == PROVER and problem.grid is not None:
            assignment = assignment._replace(problem=replace(problem, grid=None), grid=problem.grid)
        worker.assign(assignment, self._inbox)

    def _replace(self, state: RunState, role: str) -> None:
        """For a worker that died while it waited, or that was stuck in an earlier run."""
        self._workers[role] = worker = self._pool.take(role, must_be_new=True)
        self._share = None
        self._assign(worker)
        worker.send(messages.MoveBound(state.board.least_moves))
        if state.board.best:
            worker.send(messages.Schedule(state.board.best.starts))

    def _keep_only_prover(self) -> None:
        """There is nothing to search, and under any method the prover says why."""
        if SEARCH in self._workers:
            self._release(SEARCH)
        if PROVER not in self._workers:
            self._workers[PROVER] = self._pool.take(PROVER)

    def _set_suspended(self, is_suspended: bool) -> None:
        for worker in self._workers.values():
            worker.set_suspended(is_suspended)

    def _release(self, role: str) -> None:
        self._pool.give_back(self._workers.pop(role))

    def _release_all(self) -> None:
        for role in list(self._workers):
            self._release(role)

    def _share_cores(self, state: RunState, seconds: float) -> None:
        """`seconds` is how long the workers have had their assignment."""
        share = Share(self._options.num_threads, True)
        if len(self._workers) == 2 and state.board.is_infeasible:
            share = Share(0, True)
        elif len(self._workers) == 2 and SEARCH in self._compiling:
            is_prover_compiling = PROVER in self._compiling
            share = share_while_compiling(self._options.num_threads, is_prover_compiling, seconds)
        elif len(self._workers) == 2:
            share = share_cores(self._options.num_threads, self._is_proving, time.perf_counter())
        if share != self._share:
            self._share = share
            if SEARCH in self._workers:
                self._workers[SEARCH].send(messages.SearchThreads(share.search_threads))
            if PROVER in self._workers:
                self._workers[PROVER].set_paused(not share.is_prover_running)

    def _handle(self, state: RunState, worker: WorkerProcess, message: object) -> None:
        if self._workers.get(role := worker.role) is not worker:
            return
        match message:
            case messages.Begun():
                worker.may_be_spent = False
            case messages.Failed() if worker.may_be_spent:
                self._replace(state, role)
            case messages.Schedule(starts, source):
                if state.offer(starts, source or USUAL_SOURCES[role]):
                    for other in self._workers.values():
                        if other.role != role:
                            other.send(message)
            case messages.Bound(value, source):
                state.prove(value, source or USUAL_SOURCES[role])
            case messages.MoveBound(count):
                state.prove_moves(count)
                if SEARCH in self._workers:
                    self._workers[SEARCH].send(message)
            case messages.Nearest(starts):
                state.repair_towards(starts)
            case InfeasibleSet():
                state.infeasible_set = message
            case messages.Statistic(name, figure):
                state.board.record(name, figure)
            case messages.CoreClaim(is_needed):
                self._is_proving = is_needed
            case messages.Compiling(True):
                self._compiling.add(role)
                self._observer.on_message(COMPILING[role], False)
            case messages.Compiling(False):
                self._compiling.discard(role)
                seconds = time.perf_counter() - self._started
                self._observer.on_message(f"compiled: the search, by {seconds:.1f} s", False)
            case messages.LogLine(text, is_detail):
                self._observer.on_message(text, is_detail)
            case messages.Refused(reason):
                raise InputError(reason)
            case messages.Done(is_solved):
                self._release(role)
                has_spent_iterations = role == SEARCH and self._options.iterations is not None
                self._is_over |= is_solved or has_spent_iterations
                if not is_solved and time.perf_counter() > self._workers_deadline - EARLY_SECONDS:
                    self._last_ending = "time_limit"
                else:
                    self._last_ending = "iterations" if has_spent_iterations else "finished"
            case messages.Failed(cause, details):
                self._release(role)
                self._last_ending = "error"
                state.fail(f"the {role} process failed: {cause}", details)
