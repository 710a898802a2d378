"""Messages between the supervisor and a worker, over two pipes."""

import dataclasses
import pickle
import struct
import threading
from io import BytesIO
from typing import IO, Any

import numpy as np

from rte_maint.basics.shared_array import map_array, path_of

LARGE_BYTES = 1 << 12
"""A smaller array travels within its message."""
_COUNT = struct.Struct("Q")


class Channel:
    """A message is any value that pickles.

    Large arrays are written from where they lie, and a shared one travels as its path. What cannot
    change is sent once: a message with `keep` refers to the read-only arrays, and to the objects
    with `is_immutable`, that the last such message had too.
    """

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()
        self._sent: dict[int, Any] = {}
        """By their `id`, which no other object can have while they are held here."""
        self._received: dict[int, Any] = {}

    def send(self, message: object, keep: bool = False) -> None:
        with self._sending:
            kept: dict[int, Any] | None = {} if keep else None
            body = _pickled(message, kept)
            if kept is None:
                parts = _pickled(None, None)
            else:
                new = {key: value for key, value in kept.items() if key not in self._sent}
                parts, self._sent = _pickled((list(kept), new), None), kept
            for frame in (parts, body):
                sizes = [len(frame), *(part.nbytes for part in frame)]
                self._outgoing.write(b"".join(map(_COUNT.pack, sizes)))
                self._outgoing.writelines(frame)
            self._outgoing.flush()

    def receive(self) -> object:
        """Raises `EOFError` or `OSError` once the other side is gone."""
        if (news := self._load()) is not None:
            keys, new = news
            self._received = {key: new.get(key, self._received.get(key)) for key in keys}
        return self._load()

    def _load(self) -> Any:
        [count] = _COUNT.unpack(self._read(_COUNT.size))
        sizes = list(_COUNT.iter_unpack(self._read(count * _COUNT.size)))
        body, *buffers = [self._read(size) for [size] in sizes]
        return _Unpickler(body.tobytes(), buffers, self._received).load()

    def _read(self, size: int) -> Any:
        data = np.empty(size, dtype=np.uint8)
        if self._incoming.readinto(data) < size:  # type: ignore[attr-defined]
            raise EOFError
        return data


def _pickled(message: object, kept: dict[int, Any] | None) -> list[memoryview]:
    """The pickle, and then its large arrays. What can be kept goes into `kept` instead."""
    body, buffers = BytesIO(), list[memoryview]()

    def is_small(buffer: pickle.PickleBuffer) -> bool:
        if (view := buffer.raw()).nbytes >= LARGE_BYTES:
            buffers.append(view)
        return view.nbytes < LARGE_BYTES

    pickler = _Pickler(body, protocol=5, buffer_callback=is_small)
    pickler.kept = kept
    pickler.dump(message)
    return [body.getbuffer(), *buffers]


class _Pickler(pickle.Pickler):
    kept: dict[int, Any] | None

    def persistent_id(self, value: Any) -> int | str | None:
        is_array = isinstance(value, np.ndarray)
        is_fixed = not value.flags.writeable if is_array else hasattr(type(value), "is_immutable")
        if self.kept is not None and is_fixed:
            self.kept[id(value)] = value
            return id(value)
        return path_of(value) if is_array else None

    def reducer_override(self, value: Any) -> Any:
        """Another thread may fill a cached property meanwhile, so the fields are copied."""
        if dataclasses.is_dataclass(type(value)) and hasattr(value, "__dict__"):
            return object.__new__, (type(value),), vars(value).copy()
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, body: bytes, buffers: list[Any], kept: dict[int, Any]) -> None:
        super().__init__(BytesIO(body), buffers=buffers)
        self._kept = kept

    def persistent_load(self, key: int | str) -> Any:
        return map_array(key) if isinstance(key, str) else self._kept[key]
