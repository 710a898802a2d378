import numpy as np
import pytest

from rte_maint.compiled.sorting import comparisons, selection


def through(pairs, values):
    for upper, lower in pairs:
        values[[upper, lower]] = np.sort(values[[upper, lower]], axis=0)[::-1]
    return values


@pytest.mark.parametrize("count", range(1, 14))
def test_networks_sort_every_row_of_zeros_and_ones(count):
    # A network that sorts those sorts any numbers.
    values = np.arange(2**count) >> np.arange(count)[:, None] & 1
    expected = np.sort(values, axis=0)[::-1]
    assert (through(comparisons(count), values.copy()) == expected).all()
    for wanted in (range(1), range(count // 2, count)):
        assert (through(selection(count, wanted), values.copy())[wanted] == expected[wanted]).all()


def test_the_largest_of_eight_takes_fewer_comparisons_than_all():
    assert len(selection(8, range(1))) == 7 and len(selection(8, range(8))) == 19
