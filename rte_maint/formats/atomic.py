"""Writes a file so that readers, and a crash, see the old content or the new, never a part."""

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.source import STANDARD_INPUT, FilePath
from rte_maint.formats.streams import (
    STANDARD_OUTPUT,
    check_stream,
    is_standard_output,
    is_stream,
    write_stream,
)


def write_atomically(path: FilePath, content: bytes | Iterable[bytes]) -> None:
    parts = [content] if isinstance(content, bytes) else content
    if is_stream(path):
        write_stream(path, b"".join(parts))
        return
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_outputs(outputs: Iterable[FilePath | None], keep: Iterable[FilePath | None]) -> None:
    """Refuse outputs that cannot be written, or would replace a kept file or each other."""
    paths = [path for path in outputs if path is not None]
    if sum(map(is_standard_output, paths)) > 1:
        raise InputError("only one output can go to standard output: give the others a file")
    taken = ["/dev/stdin" if path == STANDARD_INPUT else path for path in keep if path is not None]
    for path in paths:
        file = "/dev/stdout" if path == STANDARD_OUTPUT else path
        if os.path.isfile(file) or not is_stream(path):
            for other in taken:
                if is_same_file(file, other):
                    raise InputError(f"{path}: writing here would overwrite {other}")
            taken.append(file)
        try:
            (check_stream if is_stream(path) else _check_file)(path)
        except OSError as error:
            raise InputError(describe_write_error(path, error)) from None


def describe_write_error(path: FilePath, error: OSError) -> str:
    name = "standard output" if path == STANDARD_OUTPUT else path
    return f"{name}: cannot be written ({error.strerror or error})"


def _check_file(path: FilePath) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() or os.fspath(path).endswith(os.sep):
        os.close(os.open(path, os.O_WRONLY))
    draft = _draft_beside(target)
    draft.touch(exist_ok=False)
    draft.unlink()


def is_same_file(first: FilePath, second: FilePath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".rte-{secrets.token_hex(6)}.tmp")
