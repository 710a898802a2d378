"""One member of a .zip or .7z archive, as a stream."""

import io
import os
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath
from typing import IO, Any

from rte_maint.errors import InputError

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
SEVEN_ZIP_MAGIC = b"7z\xbc\xaf\x27\x1c"
NAMES_SHOWN = 40
_DEFLATE64 = 9


def choose_member(names: list[str], wanted: str | None) -> str:
    """The member that the user named, in full or without folder or suffix, or the only one."""
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if wanted is None:
        matches = [name for name in names if name.lower().endswith(".json")] or names
    elif wanted in names:
        matches = [wanted]
    else:
        matches = [n for n in names if wanted in (PurePosixPath(n).name, PurePosixPath(n).stem)]
    if len(matches) == 1:
        return matches[0]
    if not names:
        raise InputError("the archive holds no file")
    shown = ", ".join(sorted(names)[:NAMES_SHOWN]) + (", ..." if len(names) > NAMES_SHOWN else "")
    lead = "name one" if wanted is None else f"{wanted!r} does not pick one"
    raise InputError(f"the archive holds {len(names)} files ({shown}): {lead} with --member")


@contextmanager
def open_zip(file: IO[bytes], wanted: str | None) -> Iterator[tuple[IO[bytes], int]]:
    """Gives the member's stream and its size."""
    with zipfile.ZipFile(file) as archive:
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        entry = archive.getinfo(choose_member(names, wanted))
        if entry.flag_bits & 1:
            raise InputError("the archive needs a password: unpack it first")
        with _open_member(archive, entry) as stream:
            yield stream, entry.file_size


def _open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.compress_type == _DEFLATE64:
        from rte_maint.formats.files.deflate64 import Deflate64Member

        return io.BufferedReader(Deflate64Member(archive, entry))
    try:
        return archive.open(entry)
    except NotImplementedError:
        raise InputError(
            f"the archive's compression (zip method {entry.compress_type}) is not supported: "
            "unpack it first"
        ) from None


@contextmanager
def open_seven_zip(file: IO[bytes], wanted: str | None) -> Iterator[tuple[IO[bytes], int]]:
    """Gives the member's stream and its size."""
    import py7zr

    try:
        archive = py7zr.SevenZipFile(file)
    except MemoryError:
        raise
    except Exception as error:  # py7zr lets the errors of its codecs through.
        raise InputError(f"the archive is damaged or needs a password ({error})") from None
    with archive:
        sizes = {e.filename: e.uncompressed for e in archive.list() if not e.is_directory}
        name = choose_member(list(sizes), wanted)
        with io.BufferedReader(_Extraction(archive, name)) as stream:
            yield stream, sizes[name]


class _Extraction(io.RawIOBase):
    """py7zr pushes bytes at a writer. A thread and a pipe let the reader pull them."""

    def __init__(self, archive: Any, name: str) -> None:
        reading_end, writing_end = os.pipe()
        self._pipe = io.FileIO(reading_end)
        self._error: Exception | None = None
        self._thread = threading.Thread(
            target=self._extract, args=(archive, name, writing_end), daemon=True
        )
        self._thread.start()

    def _extract(self, archive: Any, name: str, descriptor: int) -> None:
        from py7zr.io import NullIO, WriterFactory

        with suppress(BrokenPipeError), open(descriptor, "wb") as pipe:

            class Writer(NullIO):
                def write(self, data: Any) -> int:
                    return pipe.write(data)

            class Factory(WriterFactory):
                def create(self, filename: str) -> Writer:
                    return Writer()

            try:
                archive.extract(targets=[name], factory=Factory())
            except Exception as error:
                self._error = error

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._pipe.readinto(buffer)
        if not count and isinstance(self._error, MemoryError):
            raise self._error
        if not count and self._error is not None:
            cause = type(self._error).__name__
            raise InputError(f"the archive is damaged or needs a password ({cause})")
        return count

    def close(self) -> None:
        self._pipe.close()
        self._thread.join()
        super().close()
