#!/usr/bin/env python3
"""Draw objective and bound against time as an SVG, from the files of `rte-solve --json`.

Each instance has a panel, and each of its runs a colour.
"""

import argparse
import io
import math
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rte_maint.errors import InputError
from rte_maint.formats.files.output import check_outputs, describe_write_error, write_atomically
from rte_maint.formats.plan.run_file import read_run

# Middle tones on no background, which stand out from white and from black alike.
INK = "#777777"
COLOURS = ("#2f81d6", "#d1671b", "#2a9358", "#b45bc4", "#d8506a", "#94832a")
LINE_STYLES = {"objective": "solid", "bound": "dashed"}
STYLE = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color", "grid.color"), INK),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "grid.alpha": 0.2,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "rte-solve",  # Equal runs then give equal bytes.
    "text.parse_math": False,
}
MOST_COLUMNS = 3
PANEL_INCHES = 3.0, 2.4
LEGEND_INCHES = 0.3
GAP_OPACITY = 0.12
EARLY_SHARE = 0.15
"""Of the time from a run's first figure. Those of that part are far off, and set no scale."""
MARGIN = 0.25
"""Of the range of the other figures, above and below it."""


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    instance: str
    seconds: np.ndarray
    figures: dict[str, np.ndarray]
    """The objective and the bound at those times, or NaN."""


def load(path: Path) -> Run:
    run = read_run(path)
    points = [point for point in run["history"] if point["seconds"] is not None]
    figures = {key: np.array([point[key] for point in points], float) for key in LINE_STYLES}
    if all(np.isnan(values).all() for values in figures.values()):
        raise InputError(f"{path}: its history has no objective and no bound")
    instance = Path(str(run.get("instance") or path)).name.partition(".json")[0]
    return Run(path.stem, instance, np.array([point["seconds"] for point in points]), figures)


def settled_figures(run: Run) -> np.ndarray:
    early = run.seconds[0] + EARLY_SHARE * np.ptp(run.seconds)
    first = np.searchsorted(run.seconds, early, side="right") - 1
    return np.concatenate([values[first:] for values in run.figures.values()])


def draw_panel(axes: Axes, runs: list[Run]) -> None:
    axes.set_prop_cycle(color=COLOURS)
    for run in runs:
        colour = None
        for key, style in LINE_STYLES.items():
            label = run.name if colour is None else None
            [line] = axes.step(
                run.seconds, run.figures[key], where="post", ls=style, color=colour, label=label
            )
            colour = line.get_color()
    if len(runs) == 1:
        edges = runs[0].seconds, *runs[0].figures.values()
        axes.fill_between(*edges, step="post", color=colour, alpha=GAP_OPACITY, linewidth=0)
    else:
        axes.legend(fontsize="small", loc="lower right")
    shown = np.concatenate([settled_figures(run) for run in runs])
    if (spread := np.nanmax(shown) - np.nanmin(shown)) > 0:
        axes.set_ylim(np.nanmin(shown) - MARGIN * spread, np.nanmax(shown) + MARGIN * spread)
    axes.set(title=runs[0].instance, xlabel="seconds", xlim=(0, None))
    axes.grid(axis="y")


def draw(runs: list[Run]) -> bytes:
    instances = list(dict.fromkeys(run.instance for run in runs))
    columns, rows = min(len(instances), MOST_COLUMNS), math.ceil(len(instances) / MOST_COLUMNS)
    size = max(columns, 2) * PANEL_INCHES[0], rows * PANEL_INCHES[1] + LEGEND_INCHES
    with mpl.rc_context(STYLE):
        figure = Figure(size, layout="constrained")
        for place, instance in enumerate(instances, 1):
            axes = figure.add_subplot(rows, columns, place)
            draw_panel(axes, [run for run in runs if run.instance == instance])
        keys = [Line2D([], [], color=INK, ls=ls, label=key) for key, ls in LINE_STYLES.items()]
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg := io.BytesIO(), format="svg", transparent=True, metadata=metadata)
    return svg.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN.json")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="for the SVG")
    args = parser.parse_args()
    try:
        check_outputs([args.output], keep=list(map(str, args.runs)))
        write_atomically(args.output, draw([load(path) for path in args.runs]))
    except InputError as error:
        parser.error(str(error))
    except OSError as error:
        parser.error(describe_write_error(args.output, error))


if __name__ == "__main__":
    main()
