"""Deflate64, with which Windows packs large files, and which `zipfile` cannot unpack."""

import copy
import io
import zipfile
import zlib
from typing import Any

import inflate64

PACKED_BLOCK_BYTES = 4096
"""A block is unpacked whole, and may grow some 20,000 times."""


class Deflate64Member(io.RawIOBase):
    """A member of a zip archive in the method that Windows uses for large files."""

    def __init__(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> None:
        # Taken for a stored member without a checksum, it gives its packed bytes.
        stored = copy.copy(entry)
        stored.compress_type, stored.file_size = zipfile.ZIP_STORED, entry.compress_size
        del stored.CRC
        self._packed, self._entry = archive.open(stored), entry
        self._inflater = inflate64.Inflater()
        # inflate64 never frees an object that it is given, so it always gets this one.
        self._block = bytearray(PACKED_BLOCK_BYTES)
        self._pending = memoryview(b"")
        self._size = self._checksum = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._pending:
            block = self._packed.read(PACKED_BLOCK_BYTES)
            if not block:
                if (self._size, self._checksum) != (self._entry.file_size, self._entry.CRC):
                    raise zipfile.BadZipFile("its size or checksum is wrong")
                return 0
            self._pending = memoryview(self._inflate(block))
        count = min(len(buffer), len(self._pending))
        buffer[:count], self._pending = self._pending[:count], self._pending[count:]
        return count

    def _inflate(self, block: bytes) -> bytes:
        if is_full := len(block) == len(self._block):
            self._block[:] = block
        try:
            data = self._inflater.inflate(self._block if is_full else block)
        except ValueError as error:
            raise zipfile.BadZipFile(error) from None
        self._size, self._checksum = self._size + len(data), zlib.crc32(data, self._checksum)
        if self._size > self._entry.file_size:
            raise zipfile.BadZipFile("it is longer than it says")
        return data
