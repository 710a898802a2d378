"""Writes a made-up instance, and beside it the schedule around which it was made."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def dumps(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def write_instance(
    path: Path, head: dict[str, Any], jobs: Iterable[tuple[str, str]], tail: dict[str, Any]
) -> None:
    """`jobs` gives each name with its JSON. They come one by one, as a file may have gigabytes."""
    with path.open("w", encoding="ascii") as out:
        out.write(dumps(head)[:-1] + ',"Interventions":{')
        for index, (name, text) in enumerate(jobs):
            out.write(f'{"," if index else ""}"{name}":{text}')
        out.write("}," + dumps(tail)[1:])


def write_planted(instance_path: Path, names: Sequence[str], starts: Sequence[int]) -> None:
    lines = (f"{name} {start + 1}\n" for name, start in zip(names, starts, strict=True))
    instance_path.with_suffix(".planted.txt").write_text("".join(lines))
