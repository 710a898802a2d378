"""The cells of an .xlsx file, as text."""

import io
import itertools
import warnings
import zipfile
from contextlib import closing
from datetime import date

from rte_maint.errors import InputError
from rte_maint.formats import limits

Rows = list[tuple[int, list[str]]]
"""Each row's number, counted from one, and its cells."""


def read_sheets(data: bytes) -> dict[str, Rows]:
    """The visible sheets, without their empty rows. A formula gives its saved value."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.require(size, limits.WORKBOOK_BYTES, "unpacked bytes of a workbook")
    sheets = {}
    try:
        # Its warnings are about styles and extensions, which a plan does not need.
        with (
            warnings.catch_warnings(action="ignore"),
            closing(
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            ) as book,
        ):
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs state a size that is too small.
                    rows = itertools.islice(sheet.iter_rows(values_only=True), limits.SHEET_ROWS)
                    sheets[sheet.title] = [
                        (number, list(map(_text, row[: limits.SHEET_COLUMNS])))
                        for number, row in enumerate(rows, 1)
                        if any(cell is not None for cell in row)
                    ]
    except Exception as error:  # openpyxl lets through whatever a damaged part causes.
        raise InputError(f"the workbook is damaged ({error})") from None
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, date):
        return cell.isoformat().partition("T")[0]
    return "" if cell is None else str(cell).strip()
