"""Large arrays that other processes can map without a copy."""

import mmap
import os
import tempfile
import weakref
from typing import BinaryIO

import numpy as np

from rte_maint.basics.arrays import Floats

PRIVATE_BYTES = 32 << 20
"""Smaller arrays are cheap to copy, and not worth a file descriptor."""


class _Mapping(mmap.mmap):
    descriptor: int


class SharedArrayWriter:
    """Builds a float64 array piece by piece, without ever holding it twice.

    The memory has no name, so it cannot outlive the processes that use it.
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
            self._file = _anonymous_file()
            self._file.write(self._pending)
            self._pending = bytearray()

    def finish(self) -> Floats:
        """The array, read-only."""
        if self._file is None:
            return np.frombuffer(bytes(self._pending))
        with self._file:
            self._file.flush()
            return map_array(os.dup(self._file.fileno()))


def map_array(descriptor: int) -> Floats:
    """The array behind a descriptor, which it now owns."""
    mapping = _Mapping(descriptor, 0, access=mmap.ACCESS_READ)
    mapping.descriptor = descriptor
    weakref.finalize(mapping, os.close, descriptor)
    return np.frombuffer(mapping)


def descriptor_of(array: Floats) -> int | None:
    """What another process needs for `map_array`, if the array is shared."""
    owner = getattr(array.base, "obj", array.base)
    return owner.descriptor if isinstance(owner, _Mapping) else None


def _anonymous_file() -> BinaryIO:
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("rte-risk"), "w+b")
    return tempfile.TemporaryFile()
