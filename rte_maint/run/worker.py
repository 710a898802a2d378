"""The life of a worker process: it serves assignments until its supervisor is gone."""

import gc
import importlib
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress

from rte_maint.errors import InputError
from rte_maint.host.processes import collect_seldom
from rte_maint.run.channel import Channel
from rte_maint.run.messages import GREETING, MODULES, Assignment, Begun, Done, Failed, Refused
from rte_maint.run.relay import RelayBoard

Serve = Callable[[RelayBoard], bool]
"""Does the work of one run. Returns whether the work of the other worker has become needless."""


def main() -> None:
    _yield_to_supervisor()
    collect_seldom()
    channel, boards = _open_channel(), queue.SimpleQueue[RelayBoard]()
    try:
        serve, num_modules = importlib.import_module(MODULES[sys.argv[1]]).prepare(), 0
        # Not earlier: a message may import modules, and two threads that import can lock up.
        threading.Thread(target=_listen, args=(channel, boards), daemon=True).start()
        while True:
            _serve_next(serve, boards.get(), channel)
            gc.collect()
            if len(sys.modules) > num_modules:
                # What imports leave is there for good, and would make each collection slow.
                gc.freeze()
                num_modules = len(sys.modules)
    except Exception as error:
        cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
        channel.send(Failed(cause, traceback.format_exc()))
    finally:
        os._exit(0)


def _serve_next(serve: Serve, board: RelayBoard, channel: Channel) -> None:
    channel.send(Begun())
    try:
        channel.send(Done(not board.is_stopping and serve(board)))
    except InputError as error:
        channel.send(Refused(str(error)))


def _listen(channel: Channel, boards: queue.SimpleQueue[RelayBoard]) -> None:
    """Each assignment gets a board, on which the news that follows it is posted."""
    try:
        while True:
            if isinstance(message := channel.receive(), Assignment):
                boards.put(board := RelayBoard(message, channel))
            else:
                board.hear(message)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _open_channel() -> Channel:
    """Moves the standard streams out of reach of the solvers, which may print."""
    incoming, outgoing = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):
        os.dup2(nowhere, descriptor)
    outgoing.write(b"\n" + GREETING)
    return Channel(incoming, outgoing)


def _yield_to_supervisor() -> None:
    """Leave signals to it, and die before it when memory runs out."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError), open("/proc/self/oom_score_adj", "r+b") as file:
        file.write(b"1000")
