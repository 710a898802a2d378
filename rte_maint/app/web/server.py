"""Serves the app on the loopback."""

import logging
import socket
import threading

import waitress

from rte_maint.app.planner import Planner
from rte_maint.app.web.guard import LOOPBACK, Guard
from rte_maint.app.web.routes import REQUEST_BYTES, make_app
from rte_maint.errors import InputError

THREADS = 12
"""Each open tab keeps one waiting for news, and a browser makes six requests at most."""
HEADER_BYTES = 32 << 10
BUFFER_BYTES = 1 << 30
"""A larger answer would go through a temporary file, which fails on a full disk."""


def listen(port: int) -> socket.socket:
    """Port 0 takes a free one. On Windows too, no other program can share it."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"port {port} cannot be used ({cause}): choose another, or 0") from None


def serve(planner: Planner, listener: socket.socket) -> str:
    """Answers requests in the background until the process ends, and returns the page's address."""
    guard = Guard(make_app(planner), listener.getsockname()[1])
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        guard,
        sockets=[listener],
        threads=THREADS,
        max_request_body_size=REQUEST_BYTES,
        max_request_header_size=HEADER_BYTES,
        outbuf_overflow=BUFFER_BYTES,
    )
    threading.Thread(target=server.run, daemon=True).start()
    return guard.address
