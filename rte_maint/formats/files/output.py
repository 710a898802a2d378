"""Writes outputs atomically, or to the streams that stand in for them."""

import os
import re
import secrets
import stat
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.files.source import STANDARD_INPUT, FilePath

BUSY_SECONDS = 0.01, 0.05, 0.1
"""The waits for a file that a virus scanner or a reader holds open for a moment."""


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
        _replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_rescue(content: bytes, name: str) -> str | None:
    """Writes a new file in the temporary folder, and returns its path if that worked."""
    path = None
    with suppress(OSError):
        descriptor, path = tempfile.mkstemp(prefix="rte-solve-", suffix=f"-{name}")
        with open(descriptor, "wb") as file:
            file.write(content)
        return path
    if path is not None:
        with suppress(OSError):
            os.unlink(path)
    return None


def _replace(draft: Path, target: Path) -> None:
    for seconds in BUSY_SECONDS:
        try:
            draft.replace(target)
            return
        except OSError as error:
            if not _is_open_elsewhere(target, error):
                raise
        time.sleep(seconds)
    draft.replace(target)


def _is_open_elsewhere(path: FilePath, error: OSError) -> bool:
    """Windows denies access to a file that another program holds, though it is not read-only."""
    is_denied = sys.platform == "win32" and isinstance(error, PermissionError)
    return is_denied and os.path.isfile(path) and os.access(path, os.W_OK)


def check_outputs(outputs: Iterable[FilePath | None], keep: Iterable[FilePath | None]) -> None:
    """Refuse outputs that cannot be written, or would replace a kept file or each other."""
    paths = [path for path in outputs if path is not None]
    if sum(map(is_standard_output, paths)) > 1:
        raise InputError("only one output can go to standard output: give the others a file")
    taken = [_STDIN if path == STANDARD_INPUT else path for path in keep if path is not None]
    for path in paths:
        file = _STDOUT if path == STANDARD_OUTPUT else path
        if _is_regular(file) or not is_stream(path):
            for other in taken:
                if is_same_file(file, other):
                    name = _STREAM_NAMES[other] if isinstance(other, int) else other
                    raise InputError(f"{path}: writing here would overwrite {name}")
            taken.append(file)
        try:
            (check_stream if is_stream(path) else _check_file)(path)
        except OSError as error:
            raise InputError(describe_write_error(path, error)) from None


def describe_write_error(path: FilePath, error: OSError) -> str:
    if _is_open_elsewhere(path, error):
        return (
            f"{path}: cannot be written, as it is open in Excel or another program: close it there"
        )
    name = "standard output" if path == STANDARD_OUTPUT else path
    return f"{name}: cannot be written ({error.strerror or error})"


def _check_file(path: FilePath) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() or os.fspath(path).endswith((os.sep, "/")):
        os.close(os.open(path, os.O_WRONLY))
    draft = _draft_beside(target)
    draft.touch(exist_ok=False)
    draft.unlink()


def is_same_file(first: FilePath | int, second: FilePath | int) -> bool:
    """Of paths or descriptors."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        if isinstance(first, int) or isinstance(second, int):
            return False
        return Path(os.path.realpath(first)) == Path(os.path.realpath(second))


def _is_regular(file: FilePath | int) -> bool:
    with suppress(OSError):
        return stat.S_ISREG(os.stat(file).st_mode)
    return False


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".rte-{secrets.token_hex(6)}.tmp")


STANDARD_OUTPUT = "-"
_STDIN, _STDOUT = 0, 1
_STREAM_NAMES = {_STDIN: "standard input", _STDOUT: "standard output"}
_DESCRIPTORS = {"/dev/stdout": _STDOUT, "/dev/stderr": 2}
_DESCRIPTOR_PATH = re.compile(r"/+(?:dev|proc/self)/fd/(\d{1,9})")
_MOST_LINKS = 40


def is_stream(path: FilePath) -> bool:
    """Whether the path is a descriptor, a device or a pipe, which must not be replaced."""
    if _descriptor(path) is not None:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def is_standard_output(path: FilePath | None) -> bool:
    """By name, or because standard output is redirected to the same file or pipe."""
    if path is None:
        return False
    if _descriptor(path) == _STDOUT:
        return True
    with suppress(OSError):
        status = os.stat(path)
        return os.path.samestat(status, os.fstat(_STDOUT)) and not stat.S_ISCHR(status.st_mode)
    return False


def check_stream(path: FilePath) -> None:
    """Raises `OSError` for a descriptor that is not open for writing."""
    if (descriptor := _descriptor(path)) is not None:
        try:
            os.write(descriptor, b"")
        except OSError:
            os.fstat(descriptor)
            raise OSError("it is open for reading only") from None


def write_stream(path: FilePath, content: bytes) -> None:
    descriptor = _descriptor(path)
    if descriptor == _STDOUT and sys.stdout is not None:
        sys.stdout.flush()
    # Opened again by name, a redirected file would have two positions that overwrite each other.
    with open(path, "ab") if descriptor is None else open(descriptor, "wb", closefd=False) as file:
        file.write(content)


def _descriptor(path: FilePath) -> int | None:
    if path == STANDARD_OUTPUT:
        return _STDOUT
    name = os.fspath(path) if path in _DESCRIPTORS else os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if match := _DESCRIPTOR_PATH.fullmatch(name):
            return int(match[1])
        if name in _DESCRIPTORS or not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return _DESCRIPTORS.get(name)
