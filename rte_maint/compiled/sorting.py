"""Sorts rows of `LANES` numbers lane by lane, from the largest down, with no branch.

Batcher's odd-even merge sort orders a group of rows in registers. The same network, with a merge
of two groups for each comparison, then orders any number of groups.
"""

from collections.abc import Iterator
from typing import Any

from numba import types

from rte_maint.compiled.lanes import Lanes, intrinsic

GROUP = 8
"""Two groups fill half of AVX-512's registers."""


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
        rows[upper] = builder.select(builder.fcmp_ordered(">", first, second), first, second)
        rows[lower] = builder.select(builder.fcmp_ordered("<", first, second), first, second)
    return rows


def _rows_at(context: Any, builder: Any, pointer: Any, index: Any, dtype: Any) -> list[Any]:
    """The addresses of a group's rows."""
    row = context.get_value_type(Lanes(dtype))
    first = builder.bitcast(builder.gep(pointer, [index]), row.as_pointer())
    return [builder.gep(first, [index.type(number)]) for number in range(GROUP)]


@intrinsic
def sort_sums(_: Any, target: Any, totals: Any, index: Any, integers: Any, at: Any, by: Any) -> Any:
    """Sort a group of `totals` from `index`, plus one of `integers` from `at` times the lanes `by`.

    The result goes to `target` from `index`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, bases, first, terms, offset, factors = values
        rows = []
        for base, term in zip(
            _rows_at(context, builder, bases, first, totals.dtype),
            _rows_at(context, builder, terms, offset, integers.dtype),
            strict=True,
        ):
            added = builder.sitofp(builder.load(term, align=2), factors.type)
            added = builder.fmul(added, factors, flags=["contract"])
            rows.append(builder.fadd(builder.load(base, align=4), added, flags=["contract"]))
        places = _rows_at(context, builder, pointer, first, target.dtype)
        for row, place in zip(_through_network(builder, rows, 1), places, strict=True):
            builder.store(row, place, align=4)

    return types.void(target, totals, types.int64, integers, types.int64, by), generate


@intrinsic
def merge_groups(_: Any, pointer: Any, upper: Any, lower: Any) -> Any:
    """Of the sorted groups at these two indices, the first gets the larger half."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = [
            place
            for index in values[1:]
            for place in _rows_at(context, builder, values[0], index, pointer.dtype)
        ]
        rows = _through_network(builder, [builder.load(one, align=4) for one in places], GROUP)
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=4)

    return types.void(pointer, types.int64, types.int64), generate
