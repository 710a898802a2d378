"""Which columns of a table hold the names and the starts.

Headings say what a column may be, and its cells decide. Two readings are an error.
"""

import functools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rte_maint.errors import InputError
from rte_maint.formats import dates
from rte_maint.formats.tables.cells import Cell, SheetRow, as_text, column_letter, letters
from rte_maint.formats.tables.names import NameFinder

NO_HEADER = "no row has the headings 'name' and 'start' (or 'start_date')"
_THING = "(intervention|job|task|activity|tache|activite)s?"
_NAME = re.compile(rf"{_THING}|({_THING})?(name|nom)s?|nom(del|dela|d)?{_THING}")
_UNIT = "date|period|periode|week|semaine"
_FILLER = rf"({_UNIT}|de|du|planned|scheduled|prevue?|planifiee?)*"
_START_HEADINGS = (
    re.compile(r"start|startperiod|startdate|debut|datededebut"),
    re.compile(rf"{_FILLER}(start|starts|starting|begin|begins|beginning|debut){_FILLER}"),
    re.compile(_UNIT),
)
"""From the surest to the loosest. A looser one counts only if no surer one has starts."""
_PERIOD = re.compile(r"'?[+-]?\d+([.,]0*)?")


@dataclass(frozen=True)
class Columns:
    """Places from zero. A table has a `start`, a `start_date`, or both."""

    name: int
    start: int | None = None
    start_date: int | None = None
    counts_weeks: bool = False
    """Whether the heading of `start` says that its numbers are weeks."""


def is_name_heading(cell: Cell) -> bool:
    return isinstance(cell, str) and _NAME.fullmatch(letters(cell)) is not None


def start_rank(cell: Cell) -> int | None:
    """How loosely a heading means the start, from zero."""
    heading = letters(cell)
    return next((rank for rank, one in enumerate(_START_HEADINGS) if one.fullmatch(heading)), None)


@functools.lru_cache(4096)
def may_be_start(cell: Cell) -> bool:
    text = as_text(cell)
    return _PERIOD.fullmatch(text) is not None or dates.is_date(text)


def headed_columns(
    header: SheetRow, body: Sequence[SheetRow], finder: NameFinder, where: str
) -> Columns:
    ranks = {
        at: rank for at, cell in header.cells.items() if (rank := start_rank(cell)) is not None
    }
    name = _name_column(header, body, finder, set(ranks), where)
    named = [row for row in body if finder.knows(row.cells.get(name, ""))] or body
    filled = [at for at in ranks if any(may_be_start(row.text(at)) for row in named)]
    best = min(ranks[at] for at in filled or ranks)
    # A surer heading stays even so, as its cells must be understood or refused.
    kept = [at for at in ranks if ranks[at] == best or (ranks[at] < best and at not in filled)]
    chosen = []
    for is_date in (False, True):
        columns = [at for at in kept if ("date" in letters(header.cells[at])) == is_date]
        used = [at for at in columns if any(at in row.cells for row in named)] or columns[:1]
        used = [at for at in used if at in filled] or used
        if len({tuple(row.text(at) for row in named) for at in used}) > 1:
            raise _two_readings(header, used, "starts", where)
        chosen.append(used[0] if used else None)
    start, start_date = chosen
    counts_weeks = re.search("week|semaine", letters(header.text(start))) is not None
    return Columns(name, start, start_date, counts_weeks)


def bare_columns(rows: Sequence[SheetRow], finder: NameFinder, where: str) -> Columns:
    """Without a header, only one column may hold what could be starts."""
    name = _name_column(None, rows, finder, set(), where)
    first = next(index for index, row in enumerate(rows) if finder.knows(row.cells.get(name, "")))
    others = [
        (at, cell)
        for row in rows
        if finder.knows(row.cells.get(name, ""))
        for at, cell in row.cells.items()
        if at != name
    ]
    starts = sorted({at for at, cell in others if may_be_start(cell)} or dict(others)) or [name + 1]
    above = rows[first - 1] if first else None
    if above and any(not may_be_start(above.text(at)) for at in starts if at in above.cells):
        shown = " or ".join(_shown(above, at) for at in starts)
        raise InputError(f"{where}: {NO_HEADER}: if {shown} has the starts, head it 'start'")
    if len(starts) > 1:
        raise _two_readings(None, starts, "starts", where)
    return Columns(name, starts[0])


def _name_column(
    header: SheetRow | None,
    body: Sequence[SheetRow],
    finder: NameFinder,
    taken: set[int],
    where: str,
) -> int:
    counts = Counter(
        at
        for row in body
        for at, cell in row.cells.items()
        if at not in taken and finder.knows(cell)
    )
    headed = [at for at, cell in header.cells.items() if is_name_heading(cell)] if header else []
    # A column such as the predecessors holds names too, but fewer.
    rivals = [at for at in headed if counts[at]] or [
        at for at, count in counts.items() if count == max(counts.values())
    ]
    if not rivals:
        return headed[0]
    best = max(rivals, key=counts.__getitem__)
    for row in body:
        known = [at for at in rivals if finder.knows(row.cells.get(at, ""))]
        if len({finder.find(row.cells[at], where) for at in known if len(known) > 1}) > 1:
            raise _two_readings(header, known, "names", where)
    return best


def _two_readings(header: SheetRow | None, columns: list[int], what: str, where: str) -> InputError:
    first, second = (_shown(header, at) for at in columns[:2])
    cure = "rename one" if header else "give them headings, such as 'name' and 'start'"
    return InputError(f"{where}: two columns may hold the {what}, {first} and {second}: {cure}")


def _shown(header: SheetRow | None, column: int) -> str:
    heading = f" ({header.text(column)!r})" if header and column in header.cells else ""
    return f"column {column_letter(column)}{heading}"
