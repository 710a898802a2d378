"""Reads an intervention straight from its text, and parses a repeated risk list only once.

The scanner knows the usual spelling alone. On anything else, faults included, it declines, and
`parse_entries` decides. Each kernel takes a position and returns the next, or `DECLINED`, which
every kernel passes on.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
import orjson
from numba import typeof, types
from numpy.typing import NDArray

from rte_maint.basics.arrays import Floats, Ints
from rte_maint.compiled.jit import inlined, int64
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.formats import limits
from rte_maint.formats.instance.entries import Entries
from rte_maint.formats.instance.json_stream import JsonStream

Text: TypeAlias = Annotated[NDArray[np.uint8], types.Array(types.uint8, 1, "C", readonly=True)]

DECLINED = 1 << 62
NUMBERS, LONG_NUMBERS, WORKLOADS, RISKS, RESOURCES, TMAX, DELTA, DELTA_END = range(8)
QUOTE, COMMA, COLON, MINUS, PLUS, POINT, ZERO, NINE, LETTER_E = b'",:-+.09e'
OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST, BACKSLASH = b"{}[]\\"
SPACE = ord(" ")
SPACE_BITS = sum(1 << byte for byte in b" \t\n\r")
EXACT_DIGITS = 15
"""An integer this long and a power of ten are exact doubles, so their quotient rounds right."""
POWERS_OF_TEN = np.array([float(10**power) for power in range(EXACT_DIGITS + 1)])
KEYS = np.frombuffer(b'"tmax""Delta""workload""risk"', np.uint8)
KEY_OFFSETS = np.array([0, 6, 13, 23, 29])
SMALLEST_ENTRY_BYTES = 6

_memcmp: Any = types.ExternalFunction("memcmp", types.int32(types.uintp, types.uintp, types.uintp))


class Tables(NamedTuple):
    counts: Ints
    """By `NUMBERS` and its fellows: the rows in use, then positions in `numbers`."""
    numbers: Floats
    long_numbers: Ints
    """Rows of a position in `numbers` and a span of text, for Python to convert."""
    workloads: Ints
    risks: Ints
    resources: Ints
    """The span of each name."""
    lists: Ints
    """The distinct lists of the current period: text position and size, then as in `risks`."""
    seen: Ints
    """For periods and for starts: the position of the last object that had each key."""


class Scanner:
    """Reads interventions in the usual spelling with compiled code."""

    def __init__(self) -> None:
        self._lookahead = limits.BLOCK_BYTES
        self._tables = _allocate(0)

    def scan(self, stream: JsonStream) -> Entries | None:
        """Consume the next intervention, or leave it in the stream and return None."""
        stream.peek()
        stream.fill(self._lookahead)
        entries = self._scan_window(stream, self._lookahead)
        if entries is None and (size := stream.value_size()) > self._lookahead:
            self._lookahead = min(size + size // 2, limits.VALUE_BYTES)
            entries = self._scan_window(stream, size)
        return entries

    def _scan_window(self, stream: JsonStream, size: int) -> Entries | None:
        size = min(size, len(stream.buffer))
        if len(self._tables.numbers) <= size // 2:
            self._tables = _allocate(size)
        tables, counts = self._tables, self._tables.counts
        counts[:] = tables.seen[:] = 0
        end = _intervention(np.frombuffer(stream.buffer, np.uint8, size), tables)
        if end >= DECLINED:
            return None
        numbers = tables.numbers[: counts[NUMBERS]]
        for position, first, last in tables.long_numbers[: counts[LONG_NUMBERS]].tolist():
            numbers[position] = float(stream.buffer[first:last])
        last_start, delta = numbers[counts[TMAX]], numbers[counts[DELTA] : counts[DELTA_END]]
        try:
            spans = tables.resources[: counts[RESOURCES]].tolist()
            resources = [orjson.loads(stream.buffer[first:last]) for first, last in spans]
        except orjson.JSONDecodeError:
            return None
        if (
            max(numbers.max(), -numbers.min()) > limits.MAGNITUDE
            or not (last_start >= 1 and len(delta) and last_start.is_integer())
            or len(set(resources)) < len(resources)
        ):
            return None
        stream.consume(end)
        workloads, risks = tables.workloads[: counts[WORKLOADS]], tables.risks[: counts[RISKS]]
        durations = delta[: int(last_start)]
        return Entries(durations, int(last_start), resources, workloads, risks, numbers)


def _allocate(text_bytes: int) -> Tables:
    """Room for the densest text of this size. Pages that stay untouched cost no memory."""
    entries = text_bytes // SMALLEST_ENTRY_BYTES + 1
    return Tables(
        np.zeros(8, np.int64),
        np.empty(text_bytes // 2 + 1),
        np.empty((text_bytes // 4 + 1, 3), np.int32),
        np.empty((entries, 4), np.int32),
        np.empty((entries, 4), np.int32),
        np.empty((limits.RESOURCES, 2), np.int32),
        np.empty((limits.PERIODS + 1, 4), np.int32),
        np.empty((2, limits.PERIODS + 1), np.int32),
    )


TypedTables: TypeAlias = Annotated[Tables, typeof(_allocate(0))]


@inlined
def _at(text: Text, position: int) -> Any:
    return text[np.uint64(position)] if position < len(text) else np.uint8(0)


@inlined
def _skip_space(text: Text, position: int) -> int:
    while True:
        byte = _at(text, position)
        if byte > SPACE or not (SPACE_BITS >> byte) & 1:
            return position
        position += 1


@inlined
def _take(text: Text, position: int, byte: int) -> int:
    position = _skip_space(text, position)
    return _skip_space(text, position + 1) if _at(text, position) == byte else DECLINED


@inlined
def _open(text: Text, position: int, opening: int, closing: int) -> tuple[int, bool]:
    """Also returns whether an item follows."""
    position = _take(text, position, opening)
    if _at(text, position) == closing:
        return position + 1, False
    return position, position < DECLINED


@inlined
def _next(text: Text, position: int, closing: int) -> tuple[int, bool]:
    """Also returns whether an item follows."""
    position = _skip_space(text, position)
    if _at(text, position) == COMMA:
        return _skip_space(text, position + 1), True
    return (position + 1 if _at(text, position) == closing else DECLINED), False


@inlined
def _digits(text: Text, position: int, value: int) -> tuple[int, int]:
    """One digit or more, appended to `value`."""
    first = position
    while ZERO <= _at(text, position) <= NINE:
        value = 10 * value + (int64(_at(text, position)) - ZERO)
        position += 1
    return (position if position > first else DECLINED), value


@inlined
def _index_key(text: Text, position: int, seen: Ints, stamp: int) -> tuple[int, int]:
    """A period or start and its colon. `seen` holds `stamp` for the object's earlier keys."""
    end, index = _digits(text, position + 1, 0)
    is_quoted = _at(text, position) == QUOTE and _at(text, end) == QUOTE
    if not is_quoted or end - position > EXACT_DIGITS or index >= len(seen) or seen[index] == stamp:
        return DECLINED, 0
    seen[index] = stamp
    return _take(text, end + 1, COLON), index


@inlined
def _number(text: Text, position: int, tables: Tables) -> int:
    is_quoted = _at(text, position) == QUOTE
    first = position + is_quoted
    is_negative = _at(text, first) == MINUS
    whole = first + is_negative
    position, mantissa = _digits(text, whole, 0)
    if _at(text, whole) == ZERO and position > whole + 1:
        return DECLINED
    digits, decimals = position - whole, 0
    if _at(text, position) == POINT:
        point = position
        position, mantissa = _digits(text, point + 1, mantissa)
        decimals = position - point - 1
    has_exponent = _at(text, position) | 0x20 == LETTER_E
    if has_exponent:
        sign = _at(text, position + 1)
        position, _ = _digits(text, position + 1 + (sign == MINUS) + (sign == PLUS), 0)
    if position >= DECLINED or (is_quoted and _at(text, position) != QUOTE):
        return DECLINED

    slot = tables.counts[NUMBERS]
    tables.counts[NUMBERS] += 1
    if has_exponent or digits + decimals > EXACT_DIGITS:
        row = tables.long_numbers[tables.counts[LONG_NUMBERS]]
        row[0], row[1], row[2] = slot, first, position
        tables.counts[LONG_NUMBERS] += 1
    else:
        tables.numbers[slot] = (-mantissa if is_negative else mantissa) / POWERS_OF_TEN[decimals]
    return position + is_quoted


@linked
def _number_list(text: Text, position: int, tables: TypedTables) -> int:
    position, has_item = _open(text, position, OPEN_LIST, CLOSE_LIST)
    while has_item:
        position, has_item = _next(text, _number(text, position, tables), CLOSE_LIST)
    return position


@inlined
def _risk_list(text: Text, position: int, tables: Tables, num_lists: int) -> tuple[int, int]:
    """Also returns the list's row in `tables.lists`, which is `num_lists` for a new one."""
    address = text.ctypes.data
    for index in range(num_lists - 1, -1, -1):
        known, size = np.uint64(tables.lists[index, 0]), tables.lists[index, 1]
        if position + size <= len(text) and (
            _memcmp(address + known, address + np.uint64(position), size) == 0
        ):
            return position + size, index
    first_number = tables.counts[NUMBERS]
    end = _number_list(text, position, tables)
    row = tables.lists[num_lists]
    row[0], row[1] = position, end - position
    row[2], row[3] = first_number, tables.counts[NUMBERS] - first_number
    return end, num_lists


@linked
def _table(text: Text, position: int, tables: TypedTables, resource: int) -> int:
    """Period, then start, then an amount of the resource, or a risk list if that is negative."""
    table_stamp = position
    position, has_period = _open(text, position, OPEN_OBJECT, CLOSE_OBJECT)
    while has_period:
        position, period = _index_key(text, position, tables.seen[0], table_stamp)
        period_stamp, num_lists = position, 0
        position, has_start = _open(text, position, OPEN_OBJECT, CLOSE_OBJECT)
        while has_start:
            position, start = _index_key(text, position, tables.seen[1], period_stamp)
            if position >= DECLINED:
                return DECLINED
            if resource >= 0:
                row = tables.workloads[tables.counts[WORKLOADS]]
                row[2], row[3] = resource, tables.counts[NUMBERS]
                tables.counts[WORKLOADS] += 1
                position = _number(text, position, tables)
            else:
                position, index = _risk_list(text, position, tables, num_lists)
                num_lists = max(num_lists, index + 1)
                row = tables.risks[tables.counts[RISKS]]
                row[2], row[3] = tables.lists[index, 2], tables.lists[index, 3]
                tables.counts[RISKS] += 1
            row[0], row[1] = period, start
            position, has_start = _next(text, position, CLOSE_OBJECT)
        position, has_period = _next(text, position, CLOSE_OBJECT)
    return position


@inlined
def _workload(text: Text, position: int, tables: Tables) -> int:
    position, has_resource = _open(text, position, OPEN_OBJECT, CLOSE_OBJECT)
    while has_resource:
        resource, end = tables.counts[RESOURCES], position + 1
        while end < len(text) and text[end] != QUOTE:
            end += 2 if text[end] == BACKSLASH else 1
        if _at(text, position) != QUOTE or resource == len(tables.resources):
            return DECLINED
        tables.resources[resource, 0], tables.resources[resource, 1] = position, end + 1
        tables.counts[RESOURCES] += 1
        position = _table(text, _take(text, end + 1, COLON), tables, resource)
        position, has_resource = _next(text, position, CLOSE_OBJECT)
    return position


@inlined
def _known_key(text: Text, position: int) -> tuple[int, int]:
    """Also returns the key's rank in `KEYS`."""
    for key in range(len(KEY_OFFSETS) - 1):
        size, matched = KEY_OFFSETS[key + 1] - KEY_OFFSETS[key], 0
        while matched < size and _at(text, position + matched) == KEYS[KEY_OFFSETS[key] + matched]:
            matched += 1
        if matched == size:
            return _take(text, position + size, COLON), key
    return DECLINED, 0


@entry_kernel
def _intervention(text: Text, tables: TypedTables) -> int:
    found = 0
    position, has_key = _open(text, 0, OPEN_OBJECT, CLOSE_OBJECT)
    while has_key:
        position, key = _known_key(text, position)
        if position >= DECLINED or found & (1 << key):
            return DECLINED
        found |= 1 << key
        if key == 0:
            tables.counts[TMAX] = tables.counts[NUMBERS]
            position = _number(text, position, tables)
        elif key == 1:
            tables.counts[DELTA] = tables.counts[NUMBERS]
            position = _number_list(text, position, tables)
            tables.counts[DELTA_END] = tables.counts[NUMBERS]
        elif key == 2:
            position = _workload(text, position, tables)
        else:
            position = _table(text, position, tables, -1)
        position, has_key = _next(text, position, CLOSE_OBJECT)
    return position if found == 0b1111 else DECLINED
