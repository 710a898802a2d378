"""The life of a worker process: serve, and report how that ended."""

import importlib
import os
import signal
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.host.processes import die_with_parent
from rte_maint.run.channel import Channel
from rte_maint.run.messages import Done, Failed, Refused


def main() -> None:
    module, descriptor, parent = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    _yield_to_supervisor(parent)
    channel = Channel(socket.socket(fileno=descriptor))
    try:
        channel.send(Done(importlib.import_module(module).serve(channel)))
    except InputError as error:
        channel.send(Refused(str(error)))
    except Exception as error:
        cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
        channel.send(Failed(cause, traceback.format_exc()))
    os._exit(0)


def _yield_to_supervisor(parent: int) -> None:
    """Die when it dies, and before it when memory runs out. Leave signals to it."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    die_with_parent(parent)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
