"""A file as blocks of UTF-8, whatever its compression and encoding. Content decides, not suffix."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

from rte_maint.errors import InputError
from rte_maint.formats import limits
from rte_maint.formats.files import archives
from rte_maint.formats.tables import workbook

FilePath = str | os.PathLike[str]
Readable = FilePath | IO[bytes] | IO[str]
ReadProgress = Callable[[int, int | None], None]
"""Takes the bytes read, and their total if that is known."""

STANDARD_INPUT = "-"
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_MAGIC_BYTES = 8
_LFS_POINTER = b"version https://git-lfs"


@dataclass(frozen=True)
class Source:
    """An open file, unpacked and decoded."""

    blocks: Iterator[bytes]
    known_bytes: int
    """The text is about this long, or longer."""
    quirks: list[str] = field(default_factory=list)
    """How the file differs from plain UTF-8. Complete once a block is read."""
    is_workbook: bool = False
    """Then the blocks are those of a workbook, as it is."""

    def content(self, most_bytes: int, what: str) -> bytes:
        data = b""
        for block in self.blocks:
            data += block
            limits.require(len(data), most_bytes, f"bytes of {what}")
        return data


def source_name(path: Readable) -> str:
    if hasattr(path, "read"):
        name = getattr(path, "name", None)
        return name if isinstance(name, str) and name else "the open file"
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"expected a path or an open file, not {type(path).__name__}")
    return "standard input" if path == STANDARD_INPUT else os.fspath(path)


@contextmanager
def open_source(
    path: Readable, member: str | None = None, progress: ReadProgress | None = None
) -> Iterator[Source]:
    """Every fault inside the block leaves it as an `InputError` that begins with the path."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            yield _open(stack, path, member, progress)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except EOFError:
        raise InputError(f"{name}: the compressed file is truncated") from None
    except (zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"{name}: the file is truncated or damaged ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error})") from None
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be read as text ({error})") from None
    except MemoryError:
        raise InputError(f"{name}: there is not enough memory to read it") from None


class _Counted(io.RawIOBase):
    """A stream that may be a pipe, with its first bytes at hand and its position known."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self.head = b""
        while len(self.head) < _MAGIC_BYTES and (more := file.read(1)):
            self.head += more
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if head := self.head[self.position : self.position + len(buffer)]:
            count = len(head)
            buffer[:count] = head
        else:
            count = self._file.readinto(buffer)
        self.position += count
        return count


def _raw_file(stack: ExitStack, path: Readable) -> io.FileIO:
    if isinstance(path, str | bytes | os.PathLike):
        is_piped = path == STANDARD_INPUT
        return stack.enter_context(io.FileIO(0 if is_piped else path, closefd=not is_piped))
    # An open file may give text, or be unable to seek, so its rest is copied.
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while block := path.read(limits.BLOCK_BYTES):
        copy.write(block.encode() if isinstance(block, str) else block)
    copy.flush()
    file = stack.enter_context(io.FileIO(copy.fileno(), closefd=False))
    file.seek(0)
    return file


def _is_workbook(archive: IO[bytes]) -> bool:
    try:
        with zipfile.ZipFile(archive) as contents:
            names = contents.namelist()
    except zipfile.BadZipFile:
        return False
    finally:
        archive.seek(0)
    return workbook.is_workbook(names)


def _open(
    stack: ExitStack, path: Readable, member: str | None, progress: ReadProgress | None
) -> Source:
    file = _raw_file(stack, path)
    counted = _Counted(file)
    packed_size = os.fstat(file.fileno()).st_size if file.seekable() else 0
    stream: IO[bytes] = io.BufferedReader(counted)
    plain, member_size = stream, None

    if counted.head.startswith(workbook.OLD_MAGIC):
        return _as_workbook(stream, packed_size)
    if counted.head.startswith((*archives.ZIP_MAGIC, archives.SEVEN_ZIP_MAGIC)):
        archive: IO[bytes] = file
        if not file.seekable():
            archive = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(stream, archive)
        archive.seek(0)
        is_zip = counted.head.startswith(archives.ZIP_MAGIC)
        if is_zip and _is_workbook(archive):
            return _as_workbook(archive, packed_size)
        opener = archives.open_zip if is_zip else archives.open_seven_zip
        stream, member_size = stack.enter_context(opener(archive, member))
    elif member is not None:
        raise InputError("--member needs a .zip or .7z archive")
    for magic, decompressor in _DECOMPRESSORS.items():
        if counted.head.startswith(magic):
            stream = stack.enter_context(decompressor(stream))

    def blocks() -> Iterator[bytes]:
        unpacked = 0
        while block := stream.read(limits.BLOCK_BYTES):
            unpacked += len(block)
            _check_expansion(member_size or unpacked, max(packed_size, counted.position))
            if progress and member_size:
                progress(unpacked, member_size)
            elif progress:
                progress(counted.position, packed_size or None)
            yield block

    quirks = [] if stream is plain else ["a compressed file"]
    return Source(_as_utf8(blocks(), quirks), member_size or packed_size, quirks)


def _as_workbook(file: IO[bytes], size: int) -> Source:
    return Source(iter(lambda: file.read(limits.BLOCK_BYTES), b""), size, is_workbook=True)


def _check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * packed):
        raise InputError(
            f"it unpacks to over {limits.EXPANSION} times its size, which is past the limit: "
            "if it is genuine, unpack it first"
        )


def _as_utf8(blocks: Iterator[bytes], quirks: list[str]) -> Iterator[bytes]:
    block = next(blocks, b"")
    if block.startswith(_LFS_POINTER):
        raise InputError("this is a Git LFS pointer, not the data: fetch it with `git lfs pull`")
    encoding = json.detect_encoding(block)
    if encoding != "utf-8":
        quirks.append("a byte-order mark" if encoding == "utf-8-sig" else encoding.upper())
    if encoding.startswith("utf-8"):
        yield block.removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(block).encode()
        for block in blocks:
            yield decoder.decode(block).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"it begins like {encoding.upper()} text, but is not") from None
