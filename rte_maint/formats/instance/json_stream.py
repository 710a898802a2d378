"""Walks through a JSON text one entry at a time, holding little more than that entry."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from rte_maint.errors import InputError
from rte_maint.formats import limits, values

_SPACE = re.compile(rb"[ \t\r\n]*")
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_FLAT_LIST = re.compile(rb'\[(?:[^"\[\]{}]++|"[^"\\]*+")*+\]')
_WORD = re.compile(rb"[^ \t\r\n,\]}]*")
_FIRST_WINDOW = 1 << 10
_LARGEST_WINDOW = 1 << 18


class JsonStream:
    """`buffer` holds the text that is read and not yet consumed."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self.buffer = bytearray()
        self.bytes_consumed = 0
        self._blocks = blocks
        self._line = 1
        self._line_start = 0

    def fill(self, size: int) -> bool:
        """Read until the buffer has this size. Returns false if the text ends first."""
        while len(self.buffer) < size:
            if len(self.buffer) > limits.VALUE_BYTES + limits.BLOCK_BYTES:
                raise self.error(f"an entry is past the limit of {limits.VALUE_BYTES >> 20} MB")
            block = next(self._blocks, None)
            if block is None:
                return False
            if len(block) >= limits.BLOCK_BYTES // 4 and b"," not in block:
                raise self.error("megabytes of text without a comma follow, past the limit")
            self.buffer += block
        return True

    def consume(self, size: int) -> None:
        self._line, self._line_start = self._line_at(size)
        self.bytes_consumed += size
        del self.buffer[:size]

    def peek(self) -> bytes:
        """The next character that is not white space, or nothing at the end."""
        while self.fill(1):
            match = _SPACE.match(self.buffer)
            if not match or not match.end():
                break
            self.consume(match.end())
        return bytes(self.buffer[:1])

    def members(self, what: str) -> Iterator[str]:
        """The keys of the next object. The caller consumes the value after each."""
        self._expect(b"{", f"{what} as a JSON object")
        seen: set[str] = set()
        while self.peek() != b"}":
            if seen:
                self._expect(b",", "',' or '}'")
            if self.peek() != b'"':
                raise self._unexpected("a name in double quotes")
            key = self.value()
            if key in seen:
                raise self.error(f"duplicate name {key!r} in {what}")
            seen.add(key)
            self._expect(b":", "':'")
            yield key
        self.consume(1)

    def value(self, what: str = "") -> Any:
        """Parse and consume the next value."""
        size = self.value_size()
        text = bytes(memoryview(self.buffer)[:size])
        try:
            value = orjson.loads(text)
        except orjson.JSONDecodeError as error:
            raise self._syntax_error(text, error, what) from None
        self.consume(size)
        return value

    def value_size(self) -> int:
        """Read until the next value is whole in the buffer. Returns its length."""
        first = self.peek()
        if first in (b"{", b"["):
            # Files have thousands of exclusions, each too short to pay for NumPy's calls.
            flat = _FLAT_LIST.match(self.buffer, 0, _FIRST_WINDOW)
            return flat.end() if flat else self._container_size()
        pattern = _STRING if first == b'"' else _WORD
        while True:
            match = pattern.match(self.buffer)
            if match and not match.end():
                raise self._unexpected("a value")
            if match and match.end() < len(self.buffer):
                return match.end()
            if not self.fill(len(self.buffer) + 1):
                raise self._truncated()

    def finish(self) -> None:
        if self.peek():
            raise self._unexpected("the end of the file")

    def error(self, cause: str, offset: int = 0) -> InputError:
        line, line_start = self._line_at(offset)
        column = self.bytes_consumed + offset - line_start + 1
        return InputError(f"line {line}, column {column}: {cause}")

    def _container_size(self) -> int:
        position, depth, quotes, window, is_escaped = 0, 0, 0, _FIRST_WINDOW, False
        while self.fill(position + 1):
            text = self.buffer[position : position + window]
            if is_escaped:
                text[0] = ord("_")
            if b"\\" in text:
                text = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
            is_escaped = text.endswith(b"\\")

            data = np.frombuffer(text, np.uint8)
            folded = data | 0x20  # Square brackets become braces.
            marks = np.flatnonzero((folded == ord("{")) | (folded == ord("}")) | (data == ord('"')))
            if len(marks):
                kinds = folded[marks]
                quote_counts = quotes + np.cumsum(kinds == ord('"'))
                steps = (kinds == ord("{")).astype(np.int64) - (kinds == ord("}"))
                depths = depth + np.cumsum(steps * (quote_counts % 2 == 0))
                stops = np.flatnonzero((depths == 0) | (depths > limits.NESTING))
                if len(stops):
                    end = position + int(marks[stops[0]])
                    if depths[stops[0]]:
                        raise self.error(f"nesting is past the limit of {limits.NESTING}", end)
                    return end + 1
                depth, quotes = int(depths[-1]), int(quote_counts[-1])
            position += len(text)
            window = min(2 * window, _LARGEST_WINDOW)
        raise self._unclosed()

    def _unclosed(self) -> InputError:
        """A lost quote or bracket also keeps a value open: point at it, not at the end."""
        text = bytes(self.buffer[: limits.BLOCK_BYTES])
        try:
            orjson.loads(text)
        except orjson.JSONDecodeError as error:
            if b"," in text[error.pos :] and "end of data" not in error.msg:
                return self._syntax_error(text, error, "")
        return self._truncated()

    def _syntax_error(self, text: bytes, error: orjson.JSONDecodeError, what: str) -> InputError:
        values.require_memory(error)
        try:
            offset = len(text.decode()[: error.pos].encode())
        except UnicodeDecodeError as undecodable:
            return self.error("the text is not UTF-8: save it as UTF-8", undecodable.start)
        found = text[offset : offset + 16].decode(errors="replace")
        is_not_finite = re.match("-?(nan|inf)", found, re.IGNORECASE)
        cause = "NaN and Infinity are not allowed" if is_not_finite else f"bad JSON, {error.msg}"
        return self.error(f"{cause}, at {found!r}" + (f" in {what}" if what else ""), offset)

    def _expect(self, character: bytes, what: str) -> None:
        if self.peek() != character:
            raise self._unexpected(what)
        self.consume(1)

    def _unexpected(self, what: str) -> InputError:
        if not self.buffer:
            return self._truncated()
        return self.error(f"expected {what}, found {self.buffer[:16].decode(errors='replace')!r}")

    def _truncated(self) -> InputError:
        return self.error("the file ends too early: it is truncated", len(self.buffer))

    def _line_at(self, offset: int) -> tuple[int, int]:
        if self.buffer.find(b"\n", 0, offset) < 0:
            return self._line, self._line_start
        line_start = self.bytes_consumed + self.buffer.rfind(b"\n", 0, offset) + 1
        return self._line + self.buffer.count(b"\n", 0, offset), line_start
