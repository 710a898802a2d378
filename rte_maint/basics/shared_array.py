"""Large arrays that other processes can map without a copy."""

import mmap
import os
import tempfile
import weakref
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from rte_maint.basics.arrays import Floats

PRIVATE_BYTES = 32 << 20
"""Smaller arrays are cheap to copy, and not worth a file."""


class _Mapping(mmap.mmap):
    file: BinaryIO


class SharedArrayWriter:
    """Builds a float64 array piece by piece, without ever holding it twice.

    The system removes its file with the last process that uses it, however that one ends.
    """

    def __init__(self) -> None:
        self._pending = bytearray()
        self._file: BinaryIO | None = None

    def append(self, values: Floats) -> None:
        data = np.ascontiguousarray(values, dtype=np.float64).ravel().data
        if self._file is not None:
            self._file.write(data)
            return
        self._pending += data
        if len(self._pending) > PRIVATE_BYTES:
            self._file = _fleeting_file()
            self._file.write(self._pending)
            self._pending = bytearray()

    def finish(self) -> Floats:
        """The array, read-only."""
        if self._file is None:
            return np.frombuffer(bytes(self._pending))
        self._file.flush()
        return _mapped(self._file)


def map_array(path: str) -> Floats:
    """The array of which another process gave the `path_of`."""
    return _mapped(open(os.open(path, os.O_RDONLY | getattr(os, "O_TEMPORARY", 0)), "rb"))


def path_of(array: Floats) -> str | None:
    """Where other processes find a shared array for as long as it lives, if there is a place."""
    owner = getattr(array.base, "obj", array.base)
    if not isinstance(owner, _Mapping):
        return None
    if isinstance(owner.file.name, str):
        return owner.file.name
    folder, descriptor = f"/proc/{os.getpid()}/fd", owner.file.fileno()
    with suppress(OSError):  # The folder is closed to others once a process has changed its user.
        path = f"{folder}/{descriptor}"
        if os.stat(folder).st_uid == os.geteuid() and os.path.samefile(path, descriptor):
            return path
    return None


def _mapped(file: BinaryIO) -> Floats:
    mapping = _Mapping(file.fileno(), 0, access=mmap.ACCESS_READ)
    mapping.file = file
    weakref.finalize(mapping, file.close)
    return np.frombuffer(mapping)


def _fleeting_file() -> BinaryIO:
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("rte-risk"), "w+b")
    return tempfile.TemporaryFile()
