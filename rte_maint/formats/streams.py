"""Outputs that are open already, such as standard output, and devices and pipes."""

import fcntl
import os
import re
import stat
import sys
from contextlib import suppress

from rte_maint.formats.source import FilePath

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
