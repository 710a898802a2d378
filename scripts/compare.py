#!/usr/bin/env python3
"""Compare two checkouts, or two settings, in paired runs: compare.py OLD NEW INSTANCE...

A side is a few words in one argument. Each is a checkout's folder (by default this one), a tuning
number as NAME=VALUE, or an option of rte-solve as --name=value:

    compare.py ../main . instances/synthetic/*-B03.json -t 15
    compare.py "" "STAGES=20 --threads=1" instances/synthetic/like-B07.json --seeds 1,2,3,4

The two runs of a pair have the same seed and follow each other, and the sides take turns to go
first, so that a machine whose speed drifts favours neither.
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOLVE = "from rte_maint.cli.solve import main; main()"


class ComparisonError(Exception):
    """Its text is for the user."""


@dataclass(frozen=True)
class Side:
    """A copy of a checkout's package, with its settings written in."""

    folder: Path
    options: list[str]

    @classmethod
    def of(cls, words: str, folder: Path) -> "Side":
        checkout, options, settings = ROOT, [], []
        for word in shlex.split(words.replace(os.sep, "/")):
            if word.startswith("-"):
                options.append(word)
            elif "=" in word:
                settings.append(word.split("=", 1))
            else:
                checkout = Path(word)
        if not (checkout / "rte_maint").is_dir():
            raise ComparisonError(f"{checkout} is not a checkout: it has no rte_maint folder")
        shutil.copytree(checkout / "rte_maint", folder / "rte_maint")
        for name, value in settings:
            set_number(folder / "rte_maint", name, value)
        return cls(folder, options)

    def python(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder)},
            capture_output=True,
            text=True,
            check=False,
        )

    def solve(self, instance: Path, seconds: float, seed: int) -> dict:
        output = self.folder / "run.json"
        output.unlink(missing_ok=True)
        options = "-t", seconds, "--seed", seed, "-o", "plan.txt", "--json", output, *self.options
        run = self.python("-c", SOLVE, instance.resolve(), *options)
        if not output.exists() or run.returncode == 2:
            raise ComparisonError(f"the run on {instance} failed:\n{run.stderr}")
        return json.loads(output.read_text("utf-8"))


def set_number(package: Path, name: str, value: str) -> None:
    """Rewrite a constant, or a field's default. `plan.ROUND_GROWTH` names its module too."""
    *module, short = name.split(".")
    line = re.compile(rf"^({re.escape(short)} = |    {re.escape(short)}: [^=\n]+ = ).*", re.M)
    paths = package.rglob("/".join(module or ["*"]) + ".py")
    found = [path for path in paths for _ in line.finditer(path.read_text("utf-8"))]
    if len(found) != 1:
        places = ", ".join(path.relative_to(package).as_posix() for path in found) or "no module"
        raise ComparisonError(f"{name} must be defined once, and is defined in {places}")
    found[0].write_text(
        line.sub(lambda match: match[1] + value, found[0].read_text("utf-8")), "utf-8"
    )


def percent_change(old: float | None, new: float | None) -> float | None:
    """None where a run has no figure, or where a change from zero has no percentage."""
    if old is None or new is None:
        return None
    return 0.0 if new == old else 100 * (new - old) / abs(old) if old else None


def summary(name: str, changes: list[float | None]) -> str:
    known = [change for change in changes if change is not None]
    mean = f"{statistics.fmean(known):+.3f}%" if known else "no figure"
    error = f" ± {statistics.stdev(known) / math.sqrt(len(known)):.3f}" if len(known) > 1 else ""
    return f"{name:<16}{mean}{error}  ({len(known)} of {len(changes)} pairs)"


def compare(sides: list[Side], args: argparse.Namespace) -> None:
    changes: list[float | None] = []
    for instance in args.instances:
        for seed in args.seeds:
            order = (1, 0) if len(changes) % 2 else (0, 1)
            runs = {side: sides[side].solve(instance, args.time_limit, seed) for side in order}
            old, new = (runs[side].get(args.figure) for side in (0, 1))
            print(f"{instance.stem}, seed {seed}: {old} and {new}", file=sys.stderr)
            changes.append(percent_change(old, new))
        print(summary(instance.stem, changes[-len(args.seeds) :]), flush=True)
    print(summary("all", changes))


def seed_list(text: str) -> list[int]:
    return [int(seed) for seed in text.split(",")]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("old")
    parser.add_argument("new")
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("-t", "--time-limit", type=float, default=15)
    parser.add_argument("--seeds", type=seed_list, default=[1, 2, 3])
    parser.add_argument("--figure", choices=["objective", "bound"], default="objective")
    parser.add_argument("--no-precompile", action="store_true", help="runs may then compile")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for path in args.instances:
                if not path.is_file():
                    raise ComparisonError(f"there is no file {path}")
            sides = [Side.of(vars(args)[name], Path(scratch, name)) for name in ("old", "new")]
            for side in [] if args.no_precompile else sides:
                if (run := side.python("-m", "rte_maint.precompile")).returncode:
                    raise ComparisonError(f"compiling failed:\n{run.stderr}")
            print(f"The new {args.figure} against the old: the mean, with its standard error.")
            compare(sides, args)
        except ComparisonError as error:
            parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
