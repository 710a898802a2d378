"""Solution files: one line per intervention, with its name and its start."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rte_maint.errors import InputError
from rte_maint.formats import limits, values
from rte_maint.formats.atomic import write_atomically
from rte_maint.formats.source import FilePath, Source, open_source
from rte_maint.problem.evaluation import Evaluation, Violation, as_schedule, evaluate
from rte_maint.problem.instance import UNSCHEDULED, Instance, Ints


@dataclass(frozen=True, eq=False)
class SolutionFile:
    starts: Ints
    """From zero, and `UNSCHEDULED` where the file gives none."""
    faults: tuple[Violation, ...]
    """Lines that `starts` cannot hold: an unknown name, a second start, a start below one."""
    warnings: tuple[str, ...]
    """Spellings that RTE's checker would refuse."""

    def evaluate(self, instance: Instance) -> Evaluation:
        """With the faults among the violations."""
        evaluation = evaluate(instance, self.starts)
        return replace(evaluation, violations=(*self.faults, *evaluation.violations))


def read_solution(instance: Instance, path: FilePath) -> Ints:
    """The starts, from zero. Interventions that the file leaves out get -1."""
    solution = parse_solution(instance, path)
    if solution.faults:
        raise InputError(f"{path}: {solution.faults[0]}")
    return solution.starts


def write_solution(instance: Instance, schedule: ArrayLike, path: FilePath) -> None:
    """Write atomically, in the one spelling that RTE's checker reads."""
    write_atomically(path, solution_text(instance, schedule).encode())


def solution_text(instance: Instance, schedule: ArrayLike) -> str:
    rows = zip(instance.interventions, as_schedule(instance, schedule).tolist(), strict=True)
    return "".join(f"{name} {start + 1}\n" for name, start in rows if start != UNSCHEDULED)


def parse_solution(instance: Instance, path: FilePath) -> SolutionFile:
    with open_source(path) as source:
        return _parse(instance, source)


def _parse(instance: Instance, source: Source) -> SolutionFile:
    indices = {name: index for index, name in enumerate(instance.interventions)}
    starts = np.full(instance.num_interventions, UNSCHEDULED)
    faults = []
    first_lines: dict[str, int] = {}
    lines = _lines(source, indices)
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words:
            first_lines.setdefault("a blank line", number)
            continue
        if len(words) != 2:
            raise values.wrong(line, "a name and a start, with a space between", f"line {number}")
        name, start = words[0], values.as_integer(words[1], f"line {number}")
        if line.strip().split(" ") != words:
            first_lines.setdefault("a separator other than one space", number)
        if not re.fullmatch(r"[+-]?\d+", words[1]):
            first_lines.setdefault("a start that is not written as an integer", number)

        if name not in indices:
            cause = f"unknown intervention {name!r}"
        elif starts[indices[name]] != UNSCHEDULED:
            cause = f"{name} has a second start"
        elif start < 1:
            cause = f"{name} starts at {start}, outside 1..{instance.num_starts[indices[name]]}"
        else:
            starts[indices[name]] = start - 1
            continue
        faults.append(Violation("line", name, None, f"line {number}: {cause}"))

    spellings = [f"{what} (first at line {number})" for what, number in first_lines.items()]
    warnings = [f"RTE's checker would refuse {what}" for what in (*source.quirks, *spellings)]
    return SolutionFile(starts, tuple(faults), tuple(warnings))


def _lines(source: Source, names: dict[str, int]) -> list[str]:
    data = b""
    for block in source.blocks:
        data += block
        if re.match(rb'\s*\{\s*["}]', data) and data.split()[0].decode("latin-1") not in names:
            raise InputError("this is JSON, not a solution: the arguments may be swapped")
        limits.require(len(data), limits.SOLUTION_BYTES, "bytes of a solution")
    try:
        return [line.decode() for line in data.splitlines()]
    except UnicodeDecodeError as error:
        line = data.splitlines().index(error.object) + 1
        raise InputError(f"line {line}: the text is not UTF-8: save it as UTF-8") from None
