"""The planner's own columns of the interventions, and those that may be meant to count."""

import re
from collections.abc import Collection

from rte_maint.formats import dates
from rte_maint.formats.tables.cells import MERGED, Cell, as_text
from rte_maint.formats.tables.names import NameFinder
from rte_maint.formats.workbook.account import KEPT, NOT_READ, Account
from rte_maint.formats.workbook.headings import Spellings, hint, is_remark, meaning_of
from rte_maint.formats.workbook.sheets import Record, SheetTable, split_names

OWN_MARK = re.compile(r"\s*\(own\)$", re.IGNORECASE)
"""With this after its heading, a column is never taken for one of ours, and gives no warning."""
USUAL = {
    "usual": "assets?|(work)?order|number|numero|code|priorit[ye]|costs?|couts?|budget|voltage|kv|"
    "tension|length|km|year|annee|done|progress|phone|substation|poste|area|zone|category"
}
"""Headings of figures that planners keep, and that no column of ours could be."""
RULE_WORDS = {
    "rule": "predecess(o|eu)rs?|success(o|eu)rs?|after|before|apres|avant|follows|dependson|"
    "dependenc(y|ies)|links?|together(with)?|apart(from)?|excludes|exclusions?|notwith|blackouts?|"
    "optional|optionnel(le)?|mandatory|price|prix|constraints?|contraintes?"
}


def read_own_columns(
    table: SheetTable,
    jobs: dict[str, Record],
    columns: Collection[int],
    vacant: Spellings,
    takes_numbers: bool,
    account: Account,
) -> dict[str, dict[str, str]]:
    """By heading and name, as they are shown.

    `vacant` are the meanings that a column could still have, and `takes_numbers` says whether one
    of numbers could have such a meaning.
    """
    finder, found = NameFinder(list(jobs)), dict[str, dict[str, str]]()
    has_numbers = any(isinstance(one, float) for at in columns for one in table.cells(at))
    shown = table.sheet.shown() if has_numbers else {}
    for at in sorted(columns):
        heading = table.heading(at)
        cells = [
            job.row.cells[at] for job in jobs.values() if job.row.cells.get(at, MERGED) != MERGED
        ]
        if not heading:
            if cells:
                table.note(at, NOT_READ)
                account.warnings.append(
                    f"{table.where(at)}: this column has no heading, so it is not read"
                )
            continue
        table.note(at, KEPT, "as your own")
        if cells and (doubt := _doubt(heading, cells, finder, vacant, takes_numbers)):
            account.warnings.append(
                f"{table.where(at)}: the column {heading!r} is kept as your own, and has no "
                f"part in the plan{doubt} If it is meant so, head it '{heading} (own)'"
            )
        heading = OWN_MARK.sub("", heading) or heading
        texts = {
            name: shown.get((job.row.number - 1, at)) or job.row.text(at)
            for name, job in jobs.items()
        }
        found[heading + f" {at + 1}" * (heading in found)] = {
            name: text for name, text in texts.items() if text not in ("", MERGED)
        }
    return found


def _doubt(
    heading: str, cells: list[Cell], finder: NameFinder, vacant: Spellings, takes_numbers: bool
) -> str:
    """Why it looks as if it should count, and how to make it. It is empty if it does not."""
    if OWN_MARK.search(heading) or meaning_of(heading, USUAL) or is_remark(heading):
        return ""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if meaning_of(heading, RULE_WORDS):
        return ": a rule goes in the sheet 'Rules'."
    if remedy := hint(heading, vacant):
        return remedy
    if 2 * sum(dates.is_date(text) and not text.isdigit() for text in texts) > len(cells):
        return ": for its dates to count, head it 'Not before', 'Latest' or 'Finish by'."
    if 2 * sum(all(map(finder.knows, split_names(text, finder))) for text in texts) > len(cells):
        return ": it names interventions, and a rule on those goes in the sheet 'Rules'."
    are_numbers = all(re.match(r"-?\d[\d.,\s]*($|[a-z ]+$)", as_text(cell)) for cell in cells)
    if are_numbers and takes_numbers:
        return ": for its numbers to count, head it 'Risk', 'Earliest', 'Latest' or as a resource."
    return ""
