"""Writes a study's plans beside those of earlier studies, and names the files in its figures."""

import itertools
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rte_maint.formats.files.output import is_same_file
from rte_maint.formats.plan.solution_file import solution_text
from rte_maint.instance.instance import Instance
from rte_maint.study.runs import Study


def write_plans(instance: Instance, study: Study, folder: str, reserved: Sequence[str]) -> Study:
    """No file is replaced, and no `reserved` path is taken.

    If any of the names is in use, all get the same number after them.
    """

    def path_of(name: str, number: int) -> str:
        return os.path.join(folder, f"{name}{f'-{number}' * (number > 1)}.txt")

    def is_free(path: str) -> bool:
        return not os.path.lexists(path) and not any(is_same_file(path, one) for one in reserved)

    numbers, paths = itertools.count(1), dict[str, str]()
    while unwritten := [name for name in study.schedules if name not in paths]:
        number = next(at for at in numbers if all(is_free(path_of(one, at)) for one in unwritten))
        with suppress(FileExistsError):  # Another study has taken the name since.
            for name in unwritten:
                content = solution_text(instance, study.schedules[name]).encode()
                with open(path_of(name, number), "xb") as file:
                    file.write(content)
                paths[name] = path_of(name, number)
    own = {"output": study.question} if study.question in paths else {}
    return replace(study, figures=_with_paths(study.figures | own, paths))


def _with_paths(figures: Mapping[str, Any], paths: Mapping[str, str]) -> dict[str, Any]:
    named = dict(figures)
    for key, value in figures.items():
        if key in ("points", "resources"):
            named[key] = [_with_paths(row, paths) for row in value]
        elif key.endswith("output") and value is not None:
            named[key] = paths[value]
    return named
