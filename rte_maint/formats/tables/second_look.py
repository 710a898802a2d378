"""What calamine does not tell of a workbook: errors, merged cells, and how numbers are shown.

Rows and columns count from zero. Each function here sees only a file that calamine could read.
"""

import io
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from rte_maint.formats import limits
from rte_maint.formats.tables.cells import UNSAVED
from rte_maint.formats.tables.number_formats import formatted

Place = tuple[int, int]
Range = tuple[Place, Place]
"""The first and the last cell."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


@dataclass
class Details:
    """Of one sheet."""

    faults: dict[Place, str] = field(default_factory=dict)
    """The text of each error, and `UNSAVED` for each formula with no value."""
    merged: list[Range] = field(default_factory=list)
    shown: dict[Place, str] = field(default_factory=dict)
    """Numbers as they are shown."""


def shown_in_xlsx(data: bytes, title: str) -> dict[Place, str]:
    """It is empty if openpyxl cannot read the file, and the numbers then stay plain."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[title]
            sheet.reset_dimensions()
            numbers = (one for row in sheet.rows for one in row if type(one.value) in (int, float))
            texts = {
                (one.row - 1, one.column - 1): formatted(one.value, one.number_format)
                for one in numbers
            }
    except Exception:
        return {}
    return {place: text for place, text in texts.items() if text is not None}


def details_of_xls(data: bytes) -> dict[str, Details] | None:
    """By title. It is None if xlrd cannot read the file."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception:
        return None
    found = {}
    for sheet in book.sheets():
        details = found[sheet.name] = Details()
        details.merged = [
            ((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells
        ]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    details.faults[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    if text := formatted(cell.value, (style and style.format_str) or ""):
                        details.shown[row, column] = text
    return found


def details_of_ods(data: bytes) -> dict[str, Details] | None:
    """By title. It is None if the file is not sound XML."""
    found, num_cells = defaultdict[str, Details](Details), 0
    try:
        for title, rows, columns, cell in _ods_cells(data):
            limits.require(
                num_cells := num_cells + len(rows) * len(columns), limits.WORKBOOK_CELLS, "cells"
            )
            _note_ods_cell(found[title], rows, columns, cell)
    except (ElementTree.ParseError, KeyError):
        return None
    return found


def _ods_cells(data: bytes) -> Iterator[tuple[str, range, range, ElementTree.Element]]:
    """Each cell that holds something, with the rows and columns over which it is repeated."""
    title, top = "", 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                title, top = element.get(f"{_TABLE}name", ""), 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows, left = range(top, top + _count(element, "rows-repeated")), 0
                for cell in element:
                    columns = range(left, left + _count(cell, "columns-repeated"))
                    if (
                        len(cell)
                        or cell.get(f"{_TABLE}formula")
                        or cell.get(f"{_OFFICE}value-type")
                    ):
                        yield title, rows, columns, cell
                    left = columns.stop
                top = rows.stop
                element.clear()


def _note_ods_cell(
    details: Details, rows: range, columns: range, cell: ElementTree.Element
) -> None:
    text = " ".join("".join(part.itertext()) for part in cell.findall(f"{_TEXT}p")).strip()
    kind, places = cell.get(f"{_OFFICE}value-type"), [(row, one) for row in rows for one in columns]
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(f"{_CALC}value-type") == "error" or (
        is_formula and text.startswith(("#", "Err:")) and text.strip("#")
    ):
        details.faults |= dict.fromkeys(places, text or "#N/A")
    elif is_formula and kind is None and not len(cell):
        details.faults |= dict.fromkeys(places, UNSAVED)
    elif kind in ("float", "percentage", "currency") and text.strip("#"):
        details.shown |= dict.fromkeys(places, text)
    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if height * width > 1:
        details.merged += [((row, one), (row + height - 1, one + width - 1)) for row, one in places]


def _count(element: ElementTree.Element, what: str) -> int:
    text = element.get(f"{_TABLE}number-{what}", "1")
    return int(text) if text.isdecimal() and len(text) < 10 else 1
