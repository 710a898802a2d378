"""The public way to solve: once, or many times with workers that stay warm."""

import os
import time
import weakref
from contextlib import closing
from typing import Any, Self

from numpy.typing import ArrayLike

from rte_maint.formats.instance.instance_file import read_instance
from rte_maint.instance.instance import Instance
from rte_maint.options import Options
from rte_maint.result import Observer, Result
from rte_maint.run.messages import MODULES
from rte_maint.run.pool import Pool
from rte_maint.run.supervisor import Run


def solve(
    instance: Instance | str | os.PathLike[str],
    *,
    warm_start: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    observer: Observer | None = None,
    **options: Any,
) -> Result:
    """Find a cheap valid schedule, and prove how far from the best it can be.

    It prints nothing, and works in child processes that end with the call.

    Parameters
    ----------
    instance : Instance or path
        What to solve. The reading of a path counts towards the time limit.
    warm_start : array of int, or mapping of str to int, optional
        A schedule to begin from, which may be partial or invalid. The result is no worse.
    fixed : array of int, or mapping of str to int, optional
        The starts to keep. In an array, -1 leaves an intervention free.
    observer : Observer, optional
        It follows the run, and may stop it.
    **options
        Those of `rte-solve`, as listed below.

    Other Parameters
    ----------------
    time_limit : float
        Seconds from the call. By default, the instance's `ComputationTime`, or else 15 minutes.
    method : str
        `auto`, `search`, or one of the paper's, such as `cgen+subs`.
    solver : str
        `auto`, `cplex`, `scip` or `highs`.
    seed, threads : int
        The random seed, and the cores to use. By default, all that are allowed are used.
    gap, iterations, stagnation, first_valid
        Stop at this relative gap, after this many iterations in each thread, after this many
        seconds without a better schedule, or at the first valid one.
    max_moves, fewest_moves, move_cost, distance_cost
        Limit the moves from the baseline, make them as few as possible, or give a price to each
        and to each period that it spans.
    presolve : bool
        False keeps the starts and the rules that can be shown to be needless.
    no_good, big_m, parameters, write_model
        The form of the MILP, settings in the solver's own names, and a file to write it to.

    Returns
    -------
    Result
        Its `status` says whether it has a schedule.
    """
    with closing(Solver()) as solver:
        return solver.solve(
            instance, warm_start=warm_start, fixed=fixed, observer=observer, **options
        )


class Solver:
    """Solves one instance after another, without starting again for each.

    Its worker processes keep their kernels, and the arrays that the next instance shares with the
    last. One that is stuck or dead is replaced. Any thread may call `solve`, and calls that overlap
    get workers of their own. Use it in a `with` block, which starts the workers and ends them.

    Parameters
    ----------
    threads : int, optional
        The cores for each run that names none. By default, all that are allowed.

    Examples
    --------
    >>> with rte_maint.Solver(threads=2) as solver:
    ...     result = solver.solve(instance, time_limit=5)
    """

    def __init__(self, threads: int | None = None) -> None:
        self._threads, self._pool = Options(threads=threads).threads, Pool()
        self._end = weakref.finalize(self, self._pool.close)

    def __enter__(self) -> Self:
        for role in MODULES:
            self._pool.give_back(self._pool.take(role))
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers. A closed solver takes no more runs."""
        self._end()

    def solve(
        self,
        instance: Instance | str | os.PathLike[str],
        *,
        warm_start: ArrayLike | None = None,
        fixed: ArrayLike | None = None,
        observer: Observer | None = None,
        **options: Any,
    ) -> Result:
        """Solve one instance, on the workers that are waiting.

        Parameters
        ----------
        instance, warm_start, fixed, observer
            As in `rte_maint.solve`.
        **options
            As in `rte_maint.solve`. Without `threads`, the solver's own number holds.

        Returns
        -------
        Result
        """
        if not isinstance(instance, Instance | str | os.PathLike):
            raise TypeError(f"solve takes an Instance or a path, not {type(instance).__name__}")
        if observer is not None and not hasattr(observer, "on_progress"):
            raise TypeError(f"observer must be an Observer, not {type(observer).__name__}")
        started = time.perf_counter()
        if options.get("threads") is None:
            options["threads"] = self._threads
        with Run(
            self._pool, Options.from_keywords(options), observer or Observer(), started
        ) as run:
            if not isinstance(instance, Instance):
                instance = read_instance(instance)
            return run.solve(instance, warm_start, fixed)
