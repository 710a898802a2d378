"""Writes a file so that readers, and a crash, see the old content or the new, never a part."""

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.source import STANDARD_INPUT, FilePath


def write_atomically(path: FilePath, content: bytes) -> None:
    if is_stream(path):
        with open(path, "ab") as file:
            file.write(content)
        return
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def is_stream(path: FilePath) -> bool:
    """Whether the path is a device or a pipe, which must not be replaced."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_outputs(outputs: Iterable[FilePath | None], keep: Iterable[FilePath | None]) -> None:
    """Refuse outputs that cannot be written, or would replace a kept file or each other."""
    taken = [path for path in keep if path is not None and path != STANDARD_INPUT]
    if STANDARD_INPUT in keep:
        taken.append("/dev/stdin")
    for path in outputs:
        if path is None or is_stream(path):
            continue
        if path == STANDARD_INPUT:
            raise InputError("an output cannot be '-': name a file, or /dev/stdout")
        for other in taken:
            if _is_same_file(path, other):
                raise InputError(f"{path}: writing here would overwrite {other}")
        taken.append(path)
        target = Path(os.path.realpath(path))
        try:
            if target.exists() or os.fspath(path).endswith(os.sep):
                os.close(os.open(path, os.O_WRONLY))
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()
        except OSError as error:
            raise InputError(describe_write_error(path, error)) from None


def describe_write_error(path: FilePath, error: OSError) -> str:
    return f"{path}: cannot be written ({error.strerror or error})"


def _is_same_file(first: FilePath, second: FilePath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".rte-{secrets.token_hex(6)}.tmp")
