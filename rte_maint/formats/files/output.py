"""Writes outputs atomically, or to the streams that stand in for them."""

import fcntl
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.files.source import STANDARD_INPUT, FilePath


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


STANDARD_OUTPUT = "-"
_STDOUT = 1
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
    if (descriptor := _descriptor(path)) is not None and (
        fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
    ):
        raise OSError("it is open for reading only")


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
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if match := _DESCRIPTOR_PATH.fullmatch(name):
            return int(match[1])
        if name in _DESCRIPTORS or not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return _DESCRIPTORS.get(name)
