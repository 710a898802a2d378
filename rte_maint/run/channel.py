"""Messages between the supervisor and a worker, over a socket pair."""

import io
import pickle
import socket
import struct
import threading
from typing import Any

import numpy as np

from rte_maint.basics.shared_array import descriptor_of, map_array

_HEADER = struct.Struct("Q")
_MOST_SHARED_ARRAYS = 4


class Channel:
    """A message is any value that pickles. Shared arrays travel as file descriptors."""

    def __init__(self, connection: socket.socket) -> None:
        # The program may have set a default timeout, which new sockets inherit.
        connection.setblocking(True)
        self._connection = connection
        self._sending = threading.Lock()

    def send(self, message: object) -> None:
        descriptors: list[int] = []

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: Any) -> int | None:
                if not isinstance(value, np.ndarray) or (shared := descriptor_of(value)) is None:
                    return None
                descriptors.append(shared)
                return len(descriptors) - 1

        body = io.BytesIO()
        Pickler(body).dump(message)
        header = _HEADER.pack(body.tell())
        with self._sending:
            # Where the buffer is full, macOS refuses a message with rights, even an empty list.
            sent = socket.send_fds(self._connection, [header], descriptors) if descriptors else 0
            self._connection.sendall(header[sent:])
            self._connection.sendall(body.getbuffer())

    def receive(self) -> object:
        """Raises `EOFError` or `OSError` once the other side is gone."""
        header, descriptors, _, _ = socket.recv_fds(
            self._connection, _HEADER.size, _MOST_SHARED_ARRAYS
        )
        [size] = _HEADER.unpack(header + self._read(_HEADER.size - len(header)))

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, index: int) -> Any:
                return map_array(descriptors[index])

        return Unpickler(io.BytesIO(self._read(size))).load()

    def close(self) -> None:
        self._connection.close()

    def _read(self, size: int) -> bytearray:
        data, position = bytearray(size), 0
        while position < size:
            count = self._connection.recv_into(memoryview(data)[position:])
            if not count:
                raise EOFError
            position += count
        return data
