"""Plans from earlier in the year: the one in force, and one to compare with."""

import os

from rte_maint.basics.wording import listed
from rte_maint.errors import InputError
from rte_maint.formats.files.source import FilePath, source_name
from rte_maint.formats.plan.solution_file import SolutionFile, parse_earlier_plan, place_entries
from rte_maint.formats.plan.table import PlanEntry
from rte_maint.instance.schedules import Schedule, by_name
from rte_maint.year.year import Plan, Year

NAMES_SHOWN = 5


def read_baseline(year: Year, baseline: FilePath | Schedule) -> tuple[SolutionFile, list[str]]:
    """The plan in force, from a file or by name, and the warnings. `year` has its changes."""
    if isinstance(baseline, str | os.PathLike):
        where, solution = source_name(baseline), parse_earlier_plan(year, baseline)
    else:
        starts = (by_name(baseline) or {}).items()
        entries = [PlanEntry(f"[{str(name)!r}]", str(name), str(start)) for name, start in starts]
        where, solution = "baseline", place_entries(year, entries, {})
    return solution, _warnings(year, solution, where)


def read_earlier_plan(year: Year, path: FilePath) -> tuple[Plan, list[str]]:
    """A plan to compare with, and the warnings. One that mostly does not fit is refused."""
    solution, warnings = read_baseline(year, path)
    plan = solution.plan
    late = [name for name, start in plan.items() if start >= year.num_starts(name)]
    late = [name for name in late if name not in year.real_starts]
    strangers = len(solution.faults) + len(late)
    if strangers and max(strangers, len(late) + len(_lacking(year, plan))) > len(plan) - len(late):
        cause = solution.faults[0] if solution.faults else f"{late[0]} cannot start where it says"
        raise InputError(
            f"{source_name(path)}: most of it does not fit this instance, so it is the plan of "
            f"another ({cause})"
        )
    if late:
        warnings.append(f"{source_name(path)}: it has a start that is too late for {listed(late)}")
    return plan, warnings


def _warnings(year: Year, solution: SolutionFile, where: str) -> list[str]:
    known = set(year.names)
    for fault in solution.faults:
        if fault.name in known:
            raise InputError(f"{where}: {fault}")
    new = _lacking(year, solution.plan)
    if not solution.plan and (solution.faults or new):
        cause = f" ({solution.faults[0]})" if solution.faults else ""
        raise InputError(f"{where}: it has no start for any intervention of this instance{cause}")
    warnings = [*solution.notes, *(f"{fault} (taken as cancelled)" for fault in solution.faults)]
    if new:
        more = f" and {len(new) - NAMES_SHOWN} more" * (len(new) > NAMES_SHOWN)
        warnings.append(f"no start for {', '.join(new[:NAMES_SHOWN])}{more} (taken as new)")
    return [f"{where}: {warning}" for warning in warnings]


def _lacking(year: Year, plan: Plan) -> list[str]:
    """The work that it lacks for no known reason."""
    names = (name for name in year.names if name not in plan and name not in year.new)
    return [name for name in names if not year.puts_off(plan, name)]
