"""Solution files: a line per intervention with its name and its start, or a spreadsheet."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rte_maint.basics.arrays import Ints
from rte_maint.errors import InputError, InputWarning, suggestion
from rte_maint.formats import dates, limits, values
from rte_maint.formats.calendar import DateReader
from rte_maint.formats.files import code_pages
from rte_maint.formats.files.output import write_atomically
from rte_maint.formats.files.source import FilePath, Source, open_source, source_name
from rte_maint.formats.plan.columns import NO_HEADER
from rte_maint.formats.plan.starts import read_start
from rte_maint.formats.plan.table import PlanEntry, PlanTable, table_in_sheets, table_in_text
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.tables.separated import SEPARATORS
from rte_maint.formats.tables.workbook import read_sheets
from rte_maint.instance.evaluation import Evaluation, evaluate
from rte_maint.instance.instance import Instance
from rte_maint.instance.schedules import Schedule, require_instance, to_plan
from rte_maint.instance.violations import Violation
from rte_maint.problem.problem import UNSCHEDULED
from rte_maint.year.year import Plan, Year

MOST_WORDS = 100
"""In a name."""
SUGGESTIONS = 20
"""The nearest name is slow to find, and a file of another instance would need it for each line."""


@dataclass(frozen=True, eq=False)
class SolutionFile:
    """A plan as it was read, with all that was wrong with it."""

    names: tuple[str, ...]
    starts: Ints
    """For each name, from zero, and -1 where the file gives none."""
    faults: tuple[Violation, ...]
    """Lines that `starts` cannot hold: an unknown name, a second start, a start below one."""
    notes: tuple[str, ...]
    """What was left out in reading."""
    cancelled: dict[str, int]
    """The cancelled interventions that it names, with their starts."""
    warnings: tuple[str, ...] = ()
    """Spellings that RTE's checker would refuse, if the instance is one that it can read."""
    table: PlanTable | None = None
    """If it is a spreadsheet."""
    unknown: dict[str, int] = field(default_factory=dict)
    """The starts of the names that the instance does not have."""

    @property
    def remarks(self) -> list[str]:
        return [*self.notes, *(f"{name} is cancelled, so it is skipped" for name in self.cancelled)]

    @property
    def plan(self) -> Plan:
        """All its starts by name, those of cancelled work too."""
        rows = zip(self.names, self.starts.tolist(), strict=True)
        return {name: start for name, start in rows if start != UNSCHEDULED} | self.cancelled

    def with_real_starts(self, instance: Instance) -> "SolutionFile":
        """The starts that were reported as progress replace its own, each with a note."""
        starts, notes = self.starts.copy(), list(self.notes)
        for name, start in instance.year.real_starts.items():
            if starts[index := instance.indices[name]] != start:
                starts[index] = start
                notes.append(
                    f"{name} really started at {instance.name_period(start)}, so that is its start"
                )
        return replace(self, starts=starts, notes=tuple(notes))

    def evaluate(self, instance: Instance) -> Evaluation:
        """With the faults among the violations."""
        evaluation = evaluate(instance, self.starts)
        return replace(evaluation, violations=(*self.faults, *evaluation.violations))

    def faultless_starts(self, path: FilePath) -> Ints:
        if self.faults:
            raise InputError(f"{source_name(path)}: {self.faults[0]}")
        return self.starts


def read_solution(instance: Instance, path: FilePath) -> Ints:
    """Read a plan from a solution file or a spreadsheet.

    Parameters
    ----------
    instance : Instance
        The instance that the plan is for.
    path : path
        The file, or `-` for standard input.

    Returns
    -------
    ndarray of int
        The starts from zero, and -1 where the file gives none.

    Raises
    ------
    InputError
        If it names an unknown intervention, or one twice.
    """
    solution = parse_solution(instance, path)
    for note in solution.remarks:
        warnings.warn(f"{source_name(path)}: {note}", InputWarning, stacklevel=2)
    return solution.faultless_starts(path)


def write_solution(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Write a schedule as RTE's checker reads it, atomically.

    Parameters
    ----------
    instance : Instance
        The instance that the schedule is for.
    schedule : array of int, or mapping of str to int
        A start for each intervention, from zero, or `{name: start}` from one.
    path : path
        The file, or `-` for standard output.
    """
    write_atomically(path, solution_text(instance, schedule).encode())


def solution_text(instance: Instance, schedule: Schedule) -> str:
    return plan_text(to_plan(instance, schedule))


def plan_text(plan: Plan) -> str:
    return "".join(f"{name} {start + 1}\n" for name, start in plan.items())


def parse_solution(instance: Instance, path: FilePath) -> SolutionFile:
    """A plan for the instance as it stands."""
    require_instance(instance)
    counts = instance.problem.num_real_starts
    last_starts = {name: int(counts[instance.indices[name]]) for name in instance.year.prices}
    with open_source(path) as source:
        return _parse(instance.year, source, last_starts)


def parse_earlier_plan(year: Year, path: FilePath) -> SolutionFile:
    """A plan that may be older than the year, so that a start which is too late is no fault."""
    with open_source(path) as source:
        return _parse(year, source, {})


def place_entries(
    year: Year, entries: list[PlanEntry], last_starts: Mapping[str, int], texts: Iterable[str] = ()
) -> SolutionFile:
    """A start after one of `last_starts` is a fault. `texts` are the file's other cells."""
    indices = {name: index for index, name in enumerate(year.names)}
    starts = np.full(len(indices), UNSCHEDULED)
    texts = [*texts, *(text for entry in entries for text in (entry.start, entry.start_date))]
    reader = DateReader(year.horizon, texts)
    faults: list[Violation] = []
    notes, cancelled, unknown = [], {}, {}
    for entry in entries:
        name = entry.name
        if not entry.start and not entry.start_date:
            if name not in indices:
                notes.append(f"{entry.where}: {name!r} has no start, so it is skipped")
            continue
        start = read_start(year.horizon, reader, entry)
        if name in year.cancelled:
            cancelled[name] = start - 1
            continue
        if name not in indices:
            hint = suggestion(name, indices) if len(faults) < SUGGESTIONS else ""
            cause, unknown[name] = f"unknown intervention {name!r}{hint}", max(start - 1, 0)
        elif starts[indices[name]] != UNSCHEDULED:
            cause = f"{name} has a second start"
        elif not 1 <= start <= last_starts.get(name, start):
            cause = f"{name} starts at {start}, outside 1..{year.num_starts(name)}"
        else:
            starts[indices[name]] = start - 1
            continue
        faults.append(Violation("line", name, None, f"{entry.where}: {cause}"))
    if year.calendar is None and any(entry.start_date for entry in entries):
        notes.append("its dates are ignored without a calendar: only `start` is read")
    return SolutionFile(year.names, starts, tuple(faults), tuple(notes), cancelled, unknown=unknown)


def _parse(year: Year, source: Source, last_starts: Mapping[str, int]) -> SolutionFile:
    names = (*year.names, *year.cancelled)
    data, finder = _content(source, names), NameFinder(names)
    table: PlanTable | None
    if source.is_workbook:
        table = table_in_sheets(read_sheets(data), finder)
    else:
        text, code_page = code_pages.decode(data, names)
        table = table_in_text(text, finder, is_plain=_begins_plainly(text, names))
    if table is not None:
        solution = place_entries(year, table.entries, last_starts, table.texts)
        refusals = ("RTE's checker would refuse a spreadsheet",) * year.is_rte_file
        notes = (*table.notes, *solution.notes)
        return replace(solution, notes=notes, warnings=refusals, table=table)
    entries, quirks = _plain_entries(re.split(r"\r\n?|\n", text), set(names))
    quirks = [*source.quirks, *["text that is not UTF-8"] * bool(code_page), *quirks]
    if code_page:
        _require_known_accents(entries, names)
    warnings = tuple(f"RTE's checker would refuse {what}" for what in quirks if year.is_rte_file)
    return replace(place_entries(year, entries, last_starts), warnings=warnings)


def _begins_plainly(text: str, names: Collection[str]) -> bool:
    words = re.match(r"\s*([^\r\n]*)", text)[1].split()  # type: ignore[index]
    return " ".join(words[:-1]) in names


def _plain_entries(lines: list[str], names: Collection[str]) -> tuple[list[PlanEntry], list[str]]:
    """Also returns how the spelling differs from RTE's."""
    limits.require(len(lines), limits.TEXT_LINES, "lines")
    entries: list[PlanEntry] = []
    first_lines: dict[str, int] = {}
    for number, line in enumerate(lines if lines[-1] else lines[:-1], 1):
        words = line.split()
        if not words:
            first_lines.setdefault("a blank line", number)
            continue
        words = _name_and_start(words, names) if len(words) > 2 else words
        if len(words) != 2 and not entries and any(one in line for one in SEPARATORS):
            raise InputError(f"line {number} is not a name and a start, and {NO_HEADER}")
        if len(words) != 2:
            raise values.wrong(line, "a name and a start, with a space between", f"line {number}")
        if line.strip() != " ".join(words):
            first_lines.setdefault("a separator other than one space", number)
        if " " in words[0]:
            first_lines.setdefault("a name with a space", number)
        if not re.fullmatch(r"[+-]?\d+", words[1]):
            first_lines.setdefault("a start that is not written as an integer", number)
        entries.append(PlanEntry(f"line {number}", words[0], words[1]))
    return entries, [f"{what} (first at line {number})" for what, number in first_lines.items()]


def _name_and_start(words: list[str], names: Collection[str]) -> list[str]:
    """Either may hold spaces. The words stay as they are if they are not these two."""
    for count in range(min(len(words) - 1, MOST_WORDS), 0, -1):
        name, start = " ".join(words[:count]), " ".join(words[count:])
        if (name in names or count == 1) and (" " not in start or dates.is_date(start)):
            return [name, start]
    # Where names hold spaces, so may one that is unknown.
    if words[-1].isdigit() and any(" " in name for name in names):
        return [" ".join(words[:-1]), words[-1]]
    return words


def _require_known_accents(entries: Iterable[PlanEntry], names: Collection[str]) -> None:
    """Without a name to confirm it, a code page is a guess."""
    accented = [entry for entry in entries if not entry.name.isascii()]
    if accented and not any(entry.name in names for entry in accented):
        raise InputError(f"{accented[0].where}: the text is not UTF-8: save it as UTF-8")


def _content(source: Source, names: Collection[str]) -> bytes:
    data = b""
    for block in source.blocks:
        data += block
        if re.match(rb'\s*\{\s*["}]', data) and data.split()[0].decode("latin-1") not in names:
            raise InputError("this is JSON, not a solution: the arguments may be swapped")
        limits.require(len(data), limits.SOLUTION_BYTES, "bytes of a solution")
    return data
