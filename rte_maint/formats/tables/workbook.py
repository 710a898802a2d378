"""The cells of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import functools
import io
import marshal
import re
import subprocess
import zipfile
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.tables.cells import MERGED, UNSAVED, Cell, Sheet, SheetRow
from rte_maint.formats.tables.second_look import (
    Details,
    Range,
    details_of_ods,
    details_of_xls,
    shown_in_xlsx,
)
from rte_maint.host.processes import interpreter

OLD_MAGIC = b"\xd0\xcf\x11\xe0"
"""Of .xls, and of any workbook with a password."""
_READER = Path(__file__).with_name("calamine_process.py")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_UNSAVED_CELL = re.compile(
    rb"<(?P<tag>(?:\w+:)?)c(?P<attributes>\s[^<>]*)?(?<!/)>\s*"
    rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?P<value><(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)


def is_workbook(names: list[str]) -> bool:
    """From the names in a zip archive."""
    parts = set(map(_part_name, names))
    return (
        bool(parts & {"xl/workbook.xml", "xl/workbook.bin"}) or {"mimetype", "content.xml"} <= parts
    )


def read_sheets(data: bytes) -> list[Sheet]:
    """A formula gives its saved value. A cell that is merged with the one above has its value."""
    is_xml = False
    if not data.startswith(OLD_MAGIC):
        data, is_xml = _with_faults_as_text(data)
    unpacked, sheets = _read_apart(data), []
    details = None
    if not is_xml:
        details = details_of_xls(data) if data.startswith(OLD_MAGIC) else details_of_ods(data)
    for title, is_hidden, cells, merged in unpacked:
        more = (details or {}).get(title, Details())
        for (row, column), fault in more.faults.items():
            cells[row] = dict(sorted((cells.get(row, {}) | {column: fault}).items()))
        rows = _rows(dict(sorted(cells.items())), merged or more.merged)
        shown = functools.partial(shown_in_xlsx, data, title) if is_xml else more.shown.copy
        sheets.append(Sheet(rows, title, is_hidden, not is_xml and details is None, shown=shown))
    return sheets


def _part_name(name: str) -> str:
    return name.replace("\\", "/").removeprefix("/").casefold()


def _with_faults_as_text(data: bytes) -> tuple[bytes, bool]:
    """Calamine gives errors and unsaved formulas as empty cells. Also says whether it is .xlsx."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as mended:
        size = sum(member.file_size for member in archive.infolist())
        limits.require(size, limits.WORKBOOK_BYTES, "unpacked bytes of a workbook")
        if "xl/workbook.xml" not in map(_part_name, archive.namelist()):
            return data, False
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError("the workbook needs a password: save it without one")
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if b"sheetData" in part:
                limits.require(part.count(b"<c"), limits.WORKBOOK_CELLS, "cells of a sheet")
                if b'"e"' in part or b"'e'" in part:
                    part = _ERROR_CELL.sub(rb'\1"str"', part)
                if b"<f" in part or b":f" in part:
                    part = _UNSAVED_CELL.sub(_as_unsaved, part)
            mended.writestr(name.replace("\\", "/").removeprefix("/"), part)
    return copy.getvalue(), True


def _as_unsaved(cell: re.Match[bytes]) -> bytes:
    tag, attributes = cell["tag"], cell["attributes"] or b""
    if cell["value"] and re.search(rb"""\bt=["']str""", attributes):  # It gave an empty text.
        return cell[0]
    place = b"".join(re.findall(rb"""\sr=["']\w+["']""", attributes))
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (tag, place, tag, UNSAVED.encode(), tag, tag)


def _read_apart(data: bytes) -> list[tuple[str, bool, dict[int, dict[int, Cell]], list[Range]]]:
    """Calamine aborts its process when it lacks memory, and a few far cells can ask for 500 GB."""
    import python_calamine

    folder = str(Path(python_calamine.__file__).parents[1])
    most = map(str, (limits.WORKBOOK_MEMORY, limits.WORKBOOK_CELLS))
    command = [interpreter(), "-I", "-S", str(_READER), folder, *most]
    unseen = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    ended = subprocess.run(command, input=data, capture_output=True, creationflags=unseen)
    if ended.returncode == 0 and ended.stdout:
        return marshal.loads(ended.stdout)
    said = ended.stderr.decode(errors="replace").strip()
    if "PasswordError" in said:
        raise InputError("the workbook needs a password: save it without one")
    if ended.returncode < 0 or re.search(
        "MemoryError|memory allocation|capacity overflow|Cell limit", said
    ):
        raise InputError(
            "there is not enough memory for a sheet's cells, from its first to its last: "
            "delete any that lie far to the right or below, or save the sheet as CSV"
        )
    cause = said.rpartition("\n")[2].partition(": ")[2] or said
    raise InputError(f"this is not a workbook, or it is damaged ({cause}): save it as .xlsx")


def _rows(cells: dict[int, dict[int, Cell]], merged: list[Range]) -> list[SheetRow]:
    num_cells = 0
    for (top, left), (bottom, right) in merged:
        if (value := cells.get(top, {}).get(left)) is None:
            continue
        num_cells += (bottom - top + 1) * (right - left + 1)
        limits.require(num_cells, limits.WORKBOOK_CELLS, "merged cells")
        filling = {left: value} | dict.fromkeys(range(left + 1, right + 1), MERGED)
        for row in filter(cells.__contains__, range(top, bottom + 1)):
            cells[row] = dict(sorted((cells[row] | filling).items()))
    return [SheetRow(index + 1, row) for index, row in cells.items()]
