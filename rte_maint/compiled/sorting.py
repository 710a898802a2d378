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
"""Two groups fill half of AVX-512's registers, or those of AVX2 with half of their lanes."""
FACTOR_ONE = 1 << 16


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


def _parts(context: Any) -> range:
    """The first lanes of the parts of a row that go through a network one after the other.

    Without AVX-512, whole rows would not fit in the registers.
    """
    features = context.codegen().magic_tuple()[2]
    return range(0, WIDTH, WIDTH if "+avx512bw" in features else LANES)


def _rows_at(builder: Any, pointer: Any, index: Any, lane: int, size: int) -> list[Any]:
    """The addresses of `size` lanes of a group's rows."""
    kind, first = ir.VectorType(ir.IntType(16), size).as_pointer(), builder.gep(pointer, [index])
    places = range(lane, GROUP * WIDTH, WIDTH)
    return [builder.bitcast(builder.gep(first, [index.type(place)]), kind) for place in places]


def _scaled(builder: Any, address: Any, factors: Any) -> Any:
    """The upper half of each product."""
    wide = ir.VectorType(ir.IntType(32), factors.type.count)
    row = builder.sext(builder.load(address, align=2), wide)
    products = builder.mul(row, builder.sext(factors, wide))
    return builder.trunc(builder.lshr(products, wide([16] * wide.count)), factors.type)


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
        sources = (
            (pointer, first),
            (bases, first),
            (others, offset),
            (multipliers, builder.mul(number, number.type(2 * WIDTH))),
        )
        for lane in (parts := _parts(context)):
            places, key_rows, term_rows, pair_rows = (
                _rows_at(builder, *source, lane, parts.step) for source in sources
            )
            key_factor, term_factor = (builder.load(row, align=2) for row in pair_rows[:2])
            rows = [
                builder.add(_scaled(builder, key, key_factor), _scaled(builder, term, term_factor))
                for key, term in zip(key_rows, term_rows, strict=True)
            ]
            for row, place in zip(_through_network(builder, rows, 1), places, strict=True):
                builder.store(row, place, align=2)

    return types.void(target, keys, types.int64, terms, types.int64, factors, types.int64), generate


@intrinsic
def merge_groups(_: Any, pointer: Any, upper: Any, lower: Any) -> Any:
    """Of the sorted groups at these two indices, the first gets the larger half."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane in (parts := _parts(context)):
            places = [
                place
                for index in values[1:]
                for place in _rows_at(builder, values[0], index, lane, parts.step)
            ]
            rows = [builder.load(place, align=2) for place in places]
            for row, place in zip(_through_network(builder, rows, GROUP), places, strict=True):
                builder.store(row, place, align=2)

    return types.void(pointer, types.int64, types.int64), generate
