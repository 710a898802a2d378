import ctypes
import functools
import subprocess
from types import SimpleNamespace

import pytest

from rte_maint.compiled import misses
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.run import searcher as compiling
from rte_maint.run.messages import Compiling


@entry_kernel
def twice_the_parts(number: int) -> float:
    whole, rest = _parts(number, 4.0)
    return 2 * (whole + rest)


@linked
def _parts(number: int, divisor: float) -> tuple[int, float]:
    return number // 4, number % 4 / divisor


def test_a_kernel_calls_one_that_is_compiled_after_it():
    assert twice_the_parts(11) == 5.5


@pytest.mark.parametrize(
    ("back_from", "expected"), [(None, "abcdef"), (1.0, "fedcba"), (1 / 3, "bafedc")]
)
def test_a_helper_links_every_kernel_in_the_opposite_direction(back_from, expected, monkeypatch):
    order = []
    kernels = [
        SimpleNamespace(_address=ctypes.c_void_p(), _link=functools.partial(order.append, name))
        for name in "abcdef"
    ]
    monkeypatch.setattr(twice_the_parts, "_fellows", kernels)
    twice_the_parts.link_all(back_from)
    assert "".join(order) == expected


def test_a_first_run_says_that_it_compiles_and_shares_the_work_out(monkeypatch):
    messages, helpers = [], []

    class Channel:
        send = staticmethod(messages.append)

    class Helper:
        def __init__(self, command, **_):
            self.back_from, self.is_ended = float(command[4]), False
            helpers.append(self)

        def kill(self):
            self.is_ended = True

        def wait(self):
            pass

    def miss_twice(_):
        misses.note_miss(has_cache=True)
        misses.note_miss(has_cache=True)

    monkeypatch.setattr(subprocess, "Popen", Helper)
    monkeypatch.setattr(compiling, "_load_kernels", miss_twice)
    compiling.Loading(Channel(), num_cores=4).wait()
    assert messages == [Compiling(True), Compiling(False)]
    assert [(one.back_from, one.is_ended) for one in helpers] == [
        (share, True) for share in (1 / 3, 2 / 3, 1)
    ]
