"""Which files the app works on, and how it reads and writes the two that it changes."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from rte_maint.app.errors import WriteError
from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.files.output import describe_write_error, write_atomically


@dataclass(frozen=True)
class Files:
    """The instance, which is never written, the plan in force and the changes."""

    instance: Path
    plan: Path
    changes: Path

    @classmethod
    def beside(cls, instance: str, plan: str | None = None, changes: str | None = None) -> Self:
        """Any suffix but a workbook's stays in the names, so `a.xlsx` and `a.json` share none."""
        path = Path(instance)
        name = path.stem if path.suffix.casefold() == ".xlsx" else path.name
        return cls(
            path,
            Path(plan or path.parent / f"{name}-plan.txt"),
            Path(changes or path.parent / f"{name}-changes.toml"),
        )

    @property
    def history(self) -> Path:
        return self.plan.with_name(f"{self.plan.stem}-history")


def stamp_of(path: str | Path) -> tuple[int, ...]:
    """It changes when the file is saved or replaced. Without a file, it is empty."""
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


def content_of(path: Path) -> bytes | None:
    """None if there is no such file."""
    try:
        with open(path, "rb") as file:
            return file.read(limits.SOLUTION_BYTES + 1)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None


def replace_content(path: Path, content: bytes | None) -> None:
    """The file is whole at every moment. None removes it."""
    try:
        if content is None:
            path.unlink(missing_ok=True)
        elif path.exists() and not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        else:
            write_atomically(path, content)
    except OSError as error:
        raise WriteError(describe_write_error(path, error)) from None


def encoded_like(text: str, earlier: bytes | None) -> bytes:
    """As UTF-8, with the line ends and any byte-order mark of the file's earlier content."""
    earlier = earlier or b""
    marks = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
    if b"\r\n" in earlier.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    return text.encode("utf-8-sig" if earlier.startswith(marks) else "utf-8")
