"""The process that unpacks a workbook. It is run by its path, and imports nothing of ours.

Its arguments are the folder that holds `python_calamine`, and the most bytes and cells.
"""

import io
import marshal
import sys
from contextlib import suppress
from datetime import datetime, time
from typing import Any


def main() -> None:
    sys.path.append(sys.argv[1])
    most_bytes, cells_left = map(int, sys.argv[2:])
    import python_calamine as calamine

    # The limit may be lower already. Windows has none, but refuses memory that it could not back.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == calamine.SheetTypeEnum.WorkSheet:
            try:
                sheet = book.get_sheet_by_name(about.name, load_merged_cells=True)
                merged = sheet.merged_cell_ranges
            except calamine.MergedCellsNotSupported:  # In .ods, the second look finds them.
                sheet, merged = book.get_sheet_by_name(about.name, load_merged_cells=False), []
            cells = _cells(sheet)
            if (cells_left := cells_left - sum(map(len, cells.values()))) < 0:
                raise MemoryError
            is_hidden = about.visible != calamine.SheetVisibleEnum.Visible
            sheets.append((about.name, is_hidden, cells, merged))
    sys.stdout.buffer.write(marshal.dumps(sheets))


def _cells(sheet: Any) -> dict[int, dict[int, str | float]]:
    """By row and column, from zero."""
    rows = {}
    # The rows begin at the sheet's first, and the columns at the first that is filled.
    for index, row in enumerate(sheet.iter_rows() if sheet.start else ()):
        if row.count("") < len(row):
            filled = ((at, _plain(one)) for at, one in enumerate(row, sheet.start[1]) if one != "")
            if cells := {at: one for at, one in filled if one != ""}:
                rows[index] = cells
    return rows


def _plain(value: object) -> str | float:
    if isinstance(value, datetime):
        return (
            value.isoformat(" ", "seconds")
            .removesuffix(" 00:00:00")
            .removesuffix(":00" * (not value.second))
        )
    if isinstance(value, time):
        return value.isoformat("seconds" if value.second else "minutes")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


if __name__ == "__main__":
    main()
