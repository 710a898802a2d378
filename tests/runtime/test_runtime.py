import math
import socket
import threading
import time

import numpy as np
import pytest

import rte_maint
from rte_maint.options import Options
from rte_maint.problem import shared_array
from rte_maint.runtime.channel import Channel
from rte_maint.runtime.cores import CoreSplit, Share
from rte_maint.runtime.ledger import Ledger
from tests.support import TINY, TINY_OPTIMUM


def test_the_python_api_is_silent_and_observable(capfd, monkeypatch):
    class Watcher(rte_maint.Observer):
        def on_schedule(self, schedule):
            seen.append(schedule.tolist())

    monkeypatch.setattr(shared_array, "PRIVATE_BYTES", 0)
    seen = []
    result = rte_maint.solve(rte_maint.read_instance(TINY), observer=Watcher())
    assert (result.status, result.objective, result.errors) == ("optimal", TINY_OPTIMUM, ())
    assert seen[-1] == result.schedule.tolist() == [0, 2, 3]
    assert capfd.readouterr() == ("", "")


def test_a_large_array_travels_as_a_descriptor(monkeypatch):
    monkeypatch.setattr(shared_array, "PRIVATE_BYTES", 20)
    writer = shared_array.SharedArrayWriter()
    for part in np.split(np.arange(6.0), 3):
        writer.append(part)
    ours, theirs = map(Channel, socket.socketpair())
    threading.Thread(target=ours.send, args=("arrays", writer.finish(), np.ones(10**6))).start()
    _, shared, copied = theirs.receive()
    assert shared.tolist() == list(range(6)) and shared_array.descriptor_of(shared) is not None
    assert copied.sum() == 10**6


def test_a_bound_above_a_valid_schedule_proves_nothing():
    instance = rte_maint.read_instance(TINY)
    ledger = Ledger(
        instance, Options(), instance.option_start >= 0, rte_maint.Observer(), time.monotonic()
    )
    ledger.prove(99.0)
    ledger.offer(np.array([0, 3, 2]))
    result = ledger.result(None)
    assert (result.status, result.bound, len(result.errors)) == ("feasible", None, 1)


@pytest.mark.parametrize(
    ("objective", "bound", "keeps_core"),
    [
        (lambda _: 1000, lambda seconds: 500 + 4 * seconds, True),
        (lambda _: 1000, lambda _: 500, False),
        (lambda seconds: 3000 - 20 * seconds, lambda seconds: 500 + 4 * seconds, False),
        (lambda _: 1000, lambda _: 999, True),
        (lambda _: math.inf, lambda _: 500, True),
    ],
    ids=["bound rises", "bound stalls", "search gains more", "proof is near", "nothing valid"],
)
def test_the_core_follows_progress(objective, bound, keeps_core):
    split = CoreSplit(4, 100)
    split.begin_opening(0)
    shares = [split.share(seconds, objective(seconds), bound(seconds)) for seconds in range(60)]
    assert shares[10] == Share(3, True)
    assert shares[-1] == Share(4 - keeps_core, keeps_core)


def test_compiling_does_not_use_up_the_opening():
    split = CoreSplit(2, 100)
    assert all(split.share(seconds, 1000, 500).is_prover_running for seconds in range(50))
    split.begin_opening(50)
    running = [split.share(seconds, 1000, 500).is_prover_running for seconds in range(50, 100)]
    assert all(running[:30]) and not any(running[35:])


def test_one_core_is_never_used_twice():
    split = CoreSplit(1, 100)
    shares = {split.share(tenths / 10, 10, 5) for tenths in range(20)}
    assert shares == {Share(1, False), Share(0, True)}
