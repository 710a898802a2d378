"""The operating system. This runs before any module that needs POSIX is imported."""

import sys
from typing import Any

_ON_WINDOWS = "rte-solve does not run on Windows itself: install it in WSL (wsl --install)"
_EXIT_STATUS = 2


def require_posix() -> None:
    """Raises `ImportError` on Windows. If nothing catches it, it shows as one line."""
    if sys.platform != "win32":
        return
    refusal, show_others = ImportError(_ON_WINDOWS), sys.excepthook

    def show(kind: Any, error: BaseException, traceback: Any) -> None:
        if error is refusal:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(_EXIT_STATUS)
        show_others(kind, error, traceback)

    sys.excepthook = show
    raise refusal
