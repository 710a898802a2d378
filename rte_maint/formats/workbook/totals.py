"""Tells the rows that add up others from interventions whose names only sound like that."""

import re
from collections.abc import Sequence

from rte_maint.formats.dates import unaccented
from rte_maint.formats.workbook.sheets import Record

_TOTAL = r"(grand|sub|sous)?[- ]?tota(ls?|ux)|sum|somme"
SUM_TOLERANCE = 1e-6


def find_totals(records: Sequence[Record], columns: Sequence[int]) -> dict[int, bool]:
    """For the number of each row that is named as a total may be, whether it is one.

    It is if it is named nothing else, or if its figures in `columns` are the sums of the rows above
    it or below it: up to the next such row, or all of them.
    """
    names = [unaccented(record.row.text(record.columns["name"])).strip(" :") for record in records]
    named = [at for at, name in enumerate(names) if re.search(rf"\b({_TOTAL})\b", name)]
    edges, verdicts = [-1, *named, len(records)], {}
    plain = sorted(set(range(len(records))) - set(named))
    for before, at, after in zip(edges, named, edges[2:], strict=False):
        blocks = (
            range(before + 1, at),
            range(at + 1, after),
            [one for one in plain if one < at],
            plain,
        )
        # A name such as `Total (Donges feeder)` is not taken for the total of one like row.
        fewest = 1 + ("(" in names[at])
        is_total = bool(at > 0 and re.fullmatch(_TOTAL, names[at])) or any(
            len(block) >= fewest and _is_sum(records[at], [records[one] for one in block], columns)
            for block in blocks
        )
        if is_total or re.search(rf"\b({_TOTAL})$", names[at]):
            verdicts[records[at].row.number] = is_total
    return verdicts


def _is_sum(record: Record, block: Sequence[Record], columns: Sequence[int]) -> bool:
    figures = {at: cell for at in columns if isinstance(cell := record.row.cells.get(at), float)}
    for at, figure in figures.items():
        cells = (one.row.cells.get(at) for one in block)
        if abs(sum(cell for cell in cells if isinstance(cell, float)) - figure) > SUM_TOLERANCE:
            return False
    return bool(figures)
