"""Which sheet of a workbook is which, and what to say of the others."""

from collections.abc import Sequence

from rte_maint.errors import InputError
from rte_maint.formats.tables.cells import Sheet
from rte_maint.formats.workbook import interventions_sheet, resources_sheet, risk_sheet, rules_sheet
from rte_maint.formats.workbook.account import NOT_READ, Account
from rte_maint.formats.workbook.headings import hint, meaning_of
from rte_maint.formats.workbook.settings_sheet import SETTINGS
from rte_maint.formats.workbook.sheets import HEADER_ROWS, find_header

TITLES = {
    "Settings": "settings?|parameters|parametres|reglages",
    "Resources": "ress?ources?",
    "Interventions": "interventions?|jobs|tasks|taches|travaux",
    "Risk": "risks?|risques?",
    "Rules": "rules?|regles?",
}
LOOSE_TITLES = {
    "Resources": "crews?|teams?|equipes?|capacit(y|ies|es?)",
    "Interventions": "requests|outages|works?|demandes|consignations",
    "Risk": "scenarios?",
    "Rules": "constraints?|contraintes?|links?|liens?|dependenc(y|ies)|blackouts?|exclusions?",
}
"""A sheet with one of these titles is read if none has the usual one, and it has the headings."""
HOLIDAYS = {"holidays": f"{SETTINGS['holidays']}|{SETTINGS['calendar']}|closures?|daysoff"}
LAYOUTS = {
    "Interventions": (interventions_sheet.COLUMNS, interventions_sheet.NEEDED),
    "Risk": (risk_sheet.COLUMNS, risk_sheet.NEEDED),
    "Resources": (resources_sheet.COLUMNS, resources_sheet.NEEDED),
    "Rules": (rules_sheet.COLUMNS, [*rules_sheet.NEEDED, ["names", "first", "then"]]),
}


def find_sheets(sheets: Sequence[Sheet], account: Account) -> dict[str, Sheet]:
    """Hidden ones count too, unless a visible one has the same meaning."""
    found: dict[str, Sheet] = {}
    for sheet in sorted(sheets, key=lambda one: one.is_hidden):
        if (meaning := meaning_of(sheet.title or "", TITLES)) is not None:
            other = found.setdefault(meaning, sheet)
            if other is not sheet and other.is_hidden == sheet.is_hidden:
                raise InputError(
                    f"the sheets {other.title!r} and {sheet.title!r} may each be {meaning}: "
                    "rename or hide one"
                )
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        if (meaning := meaning_of(sheet.title or "", LOOSE_TITLES)) and find_header(
            sheet, *LAYOUTS[meaning]
        ):
            found.setdefault(meaning, sheet)
    others = [one for one in sheets if one.rows and not any(one is used for used in found.values())]
    for title in (title for title in ("Settings", "Interventions") if title not in found):
        for sheet in (one for one in others if _likeness(one) == title):
            raise InputError(
                f"the workbook has no sheet {title!r}: if it is {sheet.title!r}, name that so"
            )
        raise InputError(
            f"the workbook has no sheet {title!r}, as an instance has: if this is a plan, "
            "the arguments may be swapped"
        )
    for sheet in others:
        account.note(sheet.title, "", NOT_READ)
        if meaning_of(sheet.title or "", HOLIDAYS):
            remedy = "for its days to count, give them under 'holidays' in the sheet 'Settings'"
        elif (meaning := _likeness(sheet)) in found:
            remedy = f"for its rows to count, move them to the sheet {found[meaning].title!r}"
        elif meaning:
            remedy = f"for it to count, name it {meaning!r}, and lay it out as that sheet is"
        else:
            continue
        account.warnings.append(f"the sheet {sheet.title!r} is not read: {remedy}")
    return found


def _likeness(sheet: Sheet) -> str | None:
    """The sheet that it looks like, by its title, its headings or its cells."""
    title = sheet.title or ""
    for meaning in TITLES:
        spellings = {meaning: "|".join(filter(None, [TITLES[meaning], LOOSE_TITLES.get(meaning)]))}
        if hint(title, spellings) or any(meaning_of(word, spellings) for word in title.split()):
            return meaning
    for meaning, layout in LAYOUTS.items():
        if find_header(sheet, *layout):
            return meaning
    rows = [list(row.cells.values())[:10] for row in sheet.rows[:HEADER_ROWS] if len(row.cells) > 1]
    if any(meaning_of(cell, rules_sheet.HEADINGS) for cells in rows for cell in cells):
        return "Rules"
    return "Settings" if any(meaning_of(cells[0], SETTINGS) for cells in rows) else None
