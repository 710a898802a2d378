"""A lock on an open file, which ends when the file is closed or its process dies."""

import sys
from typing import BinaryIO

_FAR_BYTE = 1 << 30
"""Nobody else may read or write what Windows has locked, so the lock lies past the content."""


def lock(file: BinaryIO) -> bool:
    """Returns false if another process has it. On POSIX, a child that gets the file shares it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_FAR_BYTE)
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            finally:
                file.seek(0)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # Some cluster file systems have no locks.
        pass
    return True
