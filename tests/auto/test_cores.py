import math

import pytest

from rte_maint.auto.cores import CoreSplit, Share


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
