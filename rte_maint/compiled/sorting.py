"""Sorts rows of `WIDTH` 16-bit integers lane by lane, from the largest down, with no branch.

Batcher's odd-even merge sort orders a group of rows in registers. The same network, with a merge
of two groups for each comparison, then orders any number of groups.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types

from rte_maint.compiled.lanes import LANES, intrinsic

WIDTH = 2 * LANES
GROUP = 8
"""Two groups fill half of AVX-512's registers."""
FACTOR_ONE = 1 << 16
_ROW, _WIDE_ROW = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (16, 32))


def comparisons(count: int, first_size: int = 1) -> Iterator[tuple[int, int]]:
    """The network that sorts `count` places, given that runs of `first_size` are sorted."""
    size = first_size
    while size < count:
        for step in (size >> shift for shift in range(size.bit_length())):
            for first in range(step % size, count - step, 2 * step):
                for upper in range(first, min(first + step, count - step)):
                    if upper // (2 * size) == (upper + step) // (2 * size):
                        yield upper, upper + step
        size *= 2


def selection(count: int, wanted: range) -> list[tuple[int, int]]:
    """The comparisons on which the wanted places depend."""
    needed, kept = set(wanted), []
    for pair in reversed(list(comparisons(count))):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return kept[::-1]


def _through_network(builder: Any, rows: list[Any], first_size: int) -> list[Any]:
    for upper, lower in comparisons(len(rows), first_size):
        first, second = rows[upper], rows[lower]
        rows[upper] = builder.select(builder.icmp_signed(">", first, second), first, second)
        rows[lower] = builder.select(builder.icmp_signed("<", first, second), first, second)
    return rows


def _rows_at(builder: Any, pointer: Any, index: Any) -> list[Any]:
    """The addresses of a group's rows."""
    first = builder.bitcast(builder.gep(pointer, [index]), _ROW.as_pointer())
    return [builder.gep(first, [index.type(number)]) for number in range(GROUP)]


def _scaled(builder: Any, address: Any, factors: Any) -> Any:
    """The upper half of each product."""
    row = builder.sext(builder.load(address, align=2), _WIDE_ROW)
    products = builder.mul(row, builder.sext(factors, _WIDE_ROW))
    return builder.trunc(builder.lshr(products, _WIDE_ROW([16] * WIDTH)), _ROW)


@intrinsic
def sort_sums(
    _: Any, target: Any, keys: Any, index: Any, terms: Any, at: Any, factors: Any, pair: Any
) -> Any:
    """Sort the sums of a group of `keys` from `index` and one of `terms` from `at`.

    That `pair` of rows of `factors` multiplies the two, in units of one over `FACTOR_ONE`.
    Products are rounded down. The result goes to `target` from `index`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, bases, first, others, offset, multipliers, number = values
        pair_rows = _rows_at(builder, multipliers, builder.mul(number, number.type(2 * WIDTH)))
        key_factors, term_factors = (builder.load(row, align=2) for row in pair_rows[:2])
        rows = [
            builder.add(_scaled(builder, key, key_factors), _scaled(builder, term, term_factors))
            for key, term in zip(
                _rows_at(builder, bases, first), _rows_at(builder, others, offset), strict=True
            )
        ]
        places = _rows_at(builder, pointer, first)
        for row, place in zip(_through_network(builder, rows, 1), places, strict=True):
            builder.store(row, place, align=2)

    return types.void(target, keys, types.int64, terms, types.int64, factors, types.int64), generate


@intrinsic
def merge_groups(_: Any, pointer: Any, upper: Any, lower: Any) -> Any:
    """Of the sorted groups at these two indices, the first gets the larger half."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = [place for index in values[1:] for place in _rows_at(builder, values[0], index)]
        rows = _through_network(builder, [builder.load(one, align=2) for one in places], GROUP)
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=2)

    return types.void(pointer, types.int64, types.int64), generate
